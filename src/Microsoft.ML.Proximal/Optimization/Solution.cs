using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>Where the solver stopped for one penalty.</summary>
/// <param name="Evaluation">The point and its loss.</param>
/// <param name="Regularizer">The regularizer, at that penalty.</param>
/// <param name="StopReason">Why it stopped.</param>
/// <param name="History">The outer steps, the last of which describes the point.</param>
/// <param name="Multipliers">The multiplier of each coupling.</param>
/// <param name="ActiveSplitTerms">Whether each split term has a multiplier.</param>
internal sealed record Solution(
    Evaluation Evaluation, Regularizer Regularizer, FitStopReason StopReason, FitStep[] History, double[] Multipliers, bool[] ActiveSplitTerms)
{
    public bool Converged => StopReason is FitStopReason.GapClosed or FitStopReason.Stationary or FitStopReason.RoundingLimit;

    /// <inheritdoc cref="Recession.Direction"/>
    public double[]? RecedingDirection { get; init; }
}
