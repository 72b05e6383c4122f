using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Regression that outliers in the label cannot ruin, with L1 and L2 penalties and constraints. The loss is squared for
/// residuals up to a threshold, and linear beyond.
/// </summary>
public sealed class ProximalHuberRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<LinearRegressionModelParameters>, LinearRegressionModelParameters>
{
    internal ProximalHuberRegressionTrainer(RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalHuberRegressionTrainer), options, LabelKind.Single),
            new HuberLoss(options.Threshold),
            MLNetBridge.Regression<LinearRegressionModelParameters>(environment),
            columns => catalog.Sdca(columns.Label, columns.Features)) =>
        Ensure.That(
            options.Threshold is null or (> 0 and < double.PositiveInfinity), "must be positive and finite", nameof(options.Threshold));

    /// <summary>The options of <see cref="ProximalHuberRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>
        /// The residual, in the label's units, beyond which a row counts as an outlier. Null chooses 1.345 robust standard
        /// deviations of the residuals, once for all penalties and folds; <see cref="FitReport.Threshold"/> gives the choice.
        /// </summary>
        public double? Threshold { get; set; }

        internal override (string Name, object? Value)[] OwnOptions => [(nameof(Threshold), Threshold)];
    }
}
