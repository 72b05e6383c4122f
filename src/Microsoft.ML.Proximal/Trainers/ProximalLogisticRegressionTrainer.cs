using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using CalibratedModel = Microsoft.ML.Calibrators.CalibratedModelParametersBase<Microsoft.ML.Trainers.LinearBinaryModelParameters, Microsoft.ML.Calibrators.PlattCalibrator>;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Logistic regression with L1 and L2 penalties and constraints, for Boolean labels. The loss is <c>log(1 + eᶻ) − yz</c>.
/// </summary>
public sealed class ProximalLogisticRegressionTrainer : ProximalTrainer<BinaryPredictionTransformer<CalibratedModel>, CalibratedModel>
{
    internal ProximalLogisticRegressionTrainer(
        BinaryClassificationCatalog.BinaryClassificationTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalLogisticRegressionTrainer), options, LabelKind.Boolean),
            new LogisticLoss(),
            MLNetBridge.Logistic(environment),
            columns => catalog.LbfgsLogisticRegression(columns.Label, columns.Features))
    {
    }

    /// <summary>The options of <see cref="ProximalLogisticRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions;
}
