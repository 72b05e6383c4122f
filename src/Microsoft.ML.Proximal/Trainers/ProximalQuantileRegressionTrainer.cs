using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;
using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Quantile regression with L1 and L2 penalties and constraints. The model predicts the value that a given share <c>τ</c> of the labels
/// lies below, and the loss is the pinball loss <c>max(τ(y − z), (1 − τ)(z − y))</c>.
/// </summary>
public sealed class ProximalQuantileRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<LinearRegressionModelParameters>, LinearRegressionModelParameters>
{
    internal ProximalQuantileRegressionTrainer(RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalQuantileRegressionTrainer), options, LabelKind.Single),
            new QuantileLoss(options.Quantile),
            MLNetBridge.Regression<LinearRegressionModelParameters>(environment),
            columns => catalog.Sdca(columns.Label, columns.Features)) =>
        Ensure.That(options.Quantile is > 0 and < 1, Invariant($"must be above 0 and below 1, but is {options.Quantile}"), nameof(options.Quantile));

    /// <summary>The options of <see cref="ProximalQuantileRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>Creates the default options, whose <see cref="ProximalOptions.Tolerance"/> is 1e-5.</summary>
        public Options() => Tolerance = 1e-5;

        /// <summary>The quantile <c>τ</c>, above 0 and below 1. A half gives the median.</summary>
        public double Quantile { get; set; } = 0.5;

        internal override (string Name, object? Value)[] OwnOptions => [(nameof(Quantile), Quantile)];
    }
}
