using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Tweedie and Gamma regression with L1 and L2 penalties and constraints, for amounts such as claims. The model predicts
/// <c>eᶻ</c>, and the loss is half the deviance.
/// </summary>
public sealed class ProximalTweedieRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<PoissonRegressionModelParameters>, PoissonRegressionModelParameters>
{
    internal ProximalTweedieRegressionTrainer(RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalTweedieRegressionTrainer), options, LabelKind.Single),
            new Losses.TweedieLoss(options.Power),
            MLNetBridge.Regression<PoissonRegressionModelParameters>(environment),
            columns => catalog.LbfgsPoissonRegression(columns.Label, columns.Features)) =>
        Ensure.That(options.Power is >= 1 and <= 2, FormattableString.Invariant($"must be from 1 to 2, but is {options.Power}"), nameof(options.Power));

    /// <summary>The options of <see cref="ProximalTweedieRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>
        /// The power of the mean that the label's variance grows with, from 1 (Poisson) to 2 (Gamma). Labels may be 0 unless it is 2.
        /// </summary>
        public double Power { get; set; } = 1.5;

        internal override (string Name, object? Value)[] OwnOptions => [(nameof(Power), Power)];
    }
}
