using Microsoft.ML.Proximal.Metrics;

namespace Microsoft.ML.Proximal;

/// <summary>How well scores predict a quantile of the labels.</summary>
public sealed class QuantileMetrics
{
    internal QuantileMetrics(double pinballLoss, double coverage) => (PinballLoss, Coverage) = (pinballLoss, coverage);

    /// <summary>The mean of <c>max(τ(y − z), (1 − τ)(z − y))</c>. Lower is better.</summary>
    public double PinballLoss { get; }

    /// <summary>The share of the labels that are at most their score. It should be near the quantile.</summary>
    public double Coverage { get; }
}

/// <summary>How well scores predict the mean of counts or amounts.</summary>
public sealed class DevianceMetrics
{
    internal DevianceMetrics(double meanDeviance) => MeanDeviance = meanDeviance;

    /// <summary>The mean deviance, which is twice the trainer's loss. Lower is better.</summary>
    public double MeanDeviance { get; }
}

/// <summary>How well scores rank the times of events.</summary>
public sealed class SurvivalMetrics
{
    internal SurvivalMetrics(double concordance) => Concordance = concordance;

    /// <summary>
    /// Harrell's C: of the pairs of rows in which one is known to end first, the share in which that one has the higher score. Guessing
    /// gives a half. It is NaN if there is no such pair.
    /// </summary>
    public double Concordance { get; }
}
