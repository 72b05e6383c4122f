using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The mean loss at a point, with the means over rows that steps and certificates need. <c>θ</c> is a row's slope <c>ℓ′</c>.</summary>
/// <param name="Weights">The weights.</param>
/// <param name="Intercept">The score of a row at the features' centres.</param>
/// <param name="Loss">The mean loss.</param>
/// <param name="Gradient">Its derivatives in the weights.</param>
internal sealed record Evaluation(double[] Weights, double Intercept, double Loss, double[] Gradient)
{
    /// <summary>A loss below this share of its curvature may be 0 while its slope is rounding error, so nothing is divided by it.</summary>
    public const double LossFloor = 1e-24;

    /// <summary>The mean of <c>θ</c>, or 0 if there is no intercept.</summary>
    public required double InterceptSlope { get; init; }

    /// <summary>The mean of <c>|θ|</c>. The squared loss has no need of it.</summary>
    public double AbsoluteSlope { get; init; }

    /// <summary>The mean of <c>θ²</c>.</summary>
    public required double SquaredSlope { get; init; }

    /// <summary>The mean of <c>θ²/ℓ″</c>.</summary>
    public required double Pearson { get; init; }

    /// <summary>The mean of the rows' curvatures.</summary>
    public required double Curvature { get; init; }

    /// <summary>The rounding error of the loss.</summary>
    public required double Noise { get; init; }

    /// <summary>The mean loss of the held-out rows, where it comes with the same pass.</summary>
    public double HeldOutLoss { get; init; }

    /// <summary>The same evaluation, seen in some of the features.</summary>
    public Evaluation Gather(int[] columns) => this with { Weights = Vectors.Gather(Weights, columns), Gradient = Vectors.Gather(Gradient, columns) };
}
