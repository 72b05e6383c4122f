namespace Microsoft.ML.Proximal.Optimization;

/// <summary>How closely to solve.</summary>
/// <param name="Tolerance">The optimality gap to stop at, as a share of the larger of the objective and the null model's loss.</param>
/// <param name="MaximumSteps">The most proximal gradient steps.</param>
internal sealed record Accuracy(double Tolerance, int MaximumSteps)
{
    /// <summary>This moves a held-out loss by far less than the step to the next penalty of a search does.</summary>
    private const double RoughShare = 0.01;

    /// <summary>
    /// If above 0, it is also enough for the gradient to balance the penalties to this share. The model is then the exact
    /// one for penalties that are off by about that share, which is all that comparing penalties needs.
    /// </summary>
    public double PenaltyShare { get; init; }

    /// <summary>Enough for a solution that only serves to choose a penalty, or to start the next from.</summary>
    public Accuracy Rough() => this with { PenaltyShare = RoughShare };
}
