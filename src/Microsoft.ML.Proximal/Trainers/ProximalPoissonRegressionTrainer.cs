using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Poisson regression with L1 and L2 penalties and constraints, for counts and rates. The model predicts <c>eᶻ</c>, and the
/// loss is <c>eᶻ − yz − y + y log y</c>.
/// </summary>
public sealed class ProximalPoissonRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<PoissonRegressionModelParameters>, PoissonRegressionModelParameters>
{
    internal ProximalPoissonRegressionTrainer(RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalPoissonRegressionTrainer), options, LabelKind.Single),
            new Losses.PoissonLoss(),
            MLNetBridge.Regression<PoissonRegressionModelParameters>(environment),
            columns => catalog.LbfgsPoissonRegression(columns.Label, columns.Features))
    {
    }

    /// <summary>The options of <see cref="ProximalPoissonRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions;
}
