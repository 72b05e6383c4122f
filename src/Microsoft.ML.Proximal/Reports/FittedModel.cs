using Microsoft.ML.Proximal.Passes;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>A fit's report, and its model rounded to floats.</summary>
/// <param name="Report">The report.</param>
/// <param name="Slots">The slots with a non-zero weight, in order.</param>
/// <param name="Weights">Their weights.</param>
/// <param name="Biases">The intercepts that go with the rounded weights.</param>
/// <param name="Effects">For each of those slots, the change in score per standard deviation of the feature.</param>
internal sealed record FittedModel(FitReport Report, int[] Slots, float[] Weights, float[] Biases, double[] Effects)
{
    /// <summary>For each of those slots, the first that it is a copy of, if that was asked for.</summary>
    public int[]? Originals { get; init; }

    /// <summary>The models of the resamples whose fits converged, in the slots of the report, if a bootstrap was asked for.</summary>
    public LinearModel[] Resamples { get; init; } = [];
}
