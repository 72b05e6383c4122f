using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>Least squares with L1 and L2 penalties and constraints: the lasso and the elastic net. The loss is <c>(z − y)²/2</c>.</summary>
public sealed class ProximalRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<LinearRegressionModelParameters>, LinearRegressionModelParameters>
{
    internal ProximalRegressionTrainer(RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalRegressionTrainer), options, LabelKind.Single),
            new Losses.SquaredLoss(),
            MLNetBridge.Regression<LinearRegressionModelParameters>(environment),
            columns => catalog.Sdca(columns.Label, columns.Features))
    {
    }

    /// <summary>The options of <see cref="ProximalRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions;
}
