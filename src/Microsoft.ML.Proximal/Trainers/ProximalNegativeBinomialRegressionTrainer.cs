using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Negative binomial regression with L1 and L2 penalties and constraints, for counts that scatter more than Poisson's do. The model
/// predicts <c>μ = eᶻ</c>, the variance is <c>μ + αμ²</c>, and the loss is half the deviance.
/// </summary>
public sealed class ProximalNegativeBinomialRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<PoissonRegressionModelParameters>, PoissonRegressionModelParameters>
{
    internal ProximalNegativeBinomialRegressionTrainer(
        RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalNegativeBinomialRegressionTrainer), options, LabelKind.Single),
            new NegativeBinomialLoss(options.Dispersion),
            MLNetBridge.Regression<PoissonRegressionModelParameters>(environment),
            columns => catalog.LbfgsPoissonRegression(columns.Label, columns.Features)) =>
        Ensure.NonNegative(options.Dispersion ?? 0, nameof(options.Dispersion));

    /// <summary>The options of <see cref="ProximalNegativeBinomialRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>
        /// The dispersion <c>α</c>, which is 1 over R's <c>theta</c>, and 0 for Poisson's model. Null estimates it by maximum likelihood,
        /// once for all penalties and folds; <see cref="FitReport.Dispersion"/> gives the estimate.
        /// </summary>
        public double? Dispersion { get; set; }

        internal override (string Name, object? Value)[] OwnOptions => [(nameof(Dispersion), Dispersion)];
    }
}
