using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Fitting;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Multinomial logistic regression with L1 and L2 penalties and constraints, for key labels. Each class has its own weights
/// and score <c>zₖ</c>, and the loss is <c>log Σₖ exp(zₖ) − z_y</c>.
/// </summary>
public sealed class ProximalMaximumEntropyTrainer
    : ProximalTrainer<MulticlassPredictionTransformer<MaximumEntropyModelParameters>, MaximumEntropyModelParameters>
{
    internal ProximalMaximumEntropyTrainer(
        MulticlassClassificationCatalog.MulticlassClassificationTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalMaximumEntropyTrainer), options, LabelKind.Key),
            classes => new MultinomialLoss(classes),
            MLNetBridge.MaximumEntropy(environment),
            columns => catalog.LbfgsMaximumEntropy(columns.Label, columns.Features))
    {
    }

    /// <summary>Finds the same model as without an earlier one, starting from it. That can save time.</summary>
    /// <param name="trainData">The training data.</param>
    /// <param name="modelParameters">A model of the same features and classes, whose weights are taken slot by slot.</param>
    public MulticlassPredictionTransformer<MaximumEntropyModelParameters> Fit(
        IDataView trainData, MaximumEntropyModelParameters modelParameters)
    {
        ArgumentNullException.ThrowIfNull(modelParameters);
        double[] weights =
            [.. ClassLabels.WeightsOf(modelParameters).SelectMany(own => own.DenseValues()).Select(weight => (double)weight)];
        return FitBySlot(
            trainData, new EarlierModel(weights, [.. modelParameters.GetBiases().Select(bias => (double?)bias)]));
    }

    /// <summary>The options of <see cref="ProximalMaximumEntropyTrainer"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>Whether each feature's weights in all classes are one group, so that the classes share their features.</summary>
        public bool GroupClasses { get; set; }

        internal override (string Name, object? Value)[] OwnOptions => [(nameof(GroupClasses), GroupClasses)];
    }
}
