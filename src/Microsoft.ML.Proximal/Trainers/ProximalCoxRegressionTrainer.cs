using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>How Cox regression treats events at the same time.</summary>
public enum TieMethod
{
    /// <summary>As R's <c>coxph</c> does. It is the more accurate where ties are many.</summary>
    Efron,

    /// <summary>Each event has all the others in its risk set.</summary>
    Breslow,
}

/// <summary>
/// Cox's proportional hazards model with L1 and L2 penalties and constraints, for the time until an event that some rows have not had
/// yet. The label is the time, and the score is the logarithm of the hazard over that of the mean training row. The rows must fit
/// into memory. <see cref="FitReport.GetBaselineHazard"/> turns a score into a survival curve.
/// </summary>
public sealed class ProximalCoxRegressionTrainer
    : ProximalTrainer<RegressionPredictionTransformer<LinearRegressionModelParameters>, LinearRegressionModelParameters>
{
    internal ProximalCoxRegressionTrainer(RegressionCatalog.RegressionTrainers catalog, IHostEnvironment environment, Options options)
        : base(
            new TrainerCore(environment, nameof(ProximalCoxRegressionTrainer), options, LabelKind.Single),
            new CoxLoss(options.Ties == TieMethod.Efron),
            MLNetBridge.Regression<LinearRegressionModelParameters>(environment),
            columns => catalog.Sdca(columns.Label, columns.Features))
    {
        Ensure.That(!string.IsNullOrEmpty(options.EventColumnName), "must name a column", nameof(options.EventColumnName));
        Ensure.That(options.StrataColumnName != "", "must be null or name a column", nameof(options.StrataColumnName));
        Ensure.That(Enum.IsDefined(options.Ties), "must be Efron or Breslow", nameof(options.Ties));
        Ensure.That(
            options.FitIntercept,
            "must stay on for Cox regression, whose baseline hazard takes the intercept's place",
            nameof(options.FitIntercept));
    }

    /// <summary>The options of <see cref="ProximalCoxRegressionTrainer"/>.</summary>
    public sealed class Options : ProximalOptions
    {
        /// <summary>A Boolean column: true if the event came at the row's time, and false if it had not come by then.</summary>
        public string EventColumnName { get; set; } = "Event";

        /// <summary>A column of text, numbers, Booleans or keys, or null. Each of its values has a baseline hazard of its own.</summary>
        public string? StrataColumnName { get; set; }

        /// <summary>How to treat events at the same time.</summary>
        public TieMethod Ties { get; set; }

        internal override (string Name, object? Value)[] OwnOptions =>
            [(nameof(EventColumnName), EventColumnName), (nameof(StrataColumnName), StrataColumnName), (nameof(Ties), Ties)];
    }
}
