using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// The mean loss at a point, with the means over rows that steps and certificates need. <c>θ</c> is a row's slope <c>ℓ′</c>.
/// </summary>
/// <param name="Point">The point.</param>
/// <param name="Gradient">The derivatives in its weights: in all of them, or in a working set.</param>
internal sealed record Evaluation(Point Point, double[] Gradient)
{
    /// <summary>
    /// The same weights. Those of a working set must be given. All are laid out only on demand, as most are 0 on wide data.
    /// </summary>
    public double[] Weights
    {
        get => field ??= Vectors.Scatter(Point.Values, Point.Slots, Gradient.Length);
        init;
    }

    public double[] Intercepts => Point.Intercepts;

    /// <summary>
    /// The mean loss, less any constant that the loss leaves out (<see cref="LossTerms.Trimmed"/>). Points are compared by it.
    /// </summary>
    public required double Loss { get; init; }

    /// <summary>The mean loss with that constant, which is never negative. It is for the certificate and the report.</summary>
    public required double WholeLoss { get; init; }

    /// <summary>The rounding error of the <see cref="Loss"/>.</summary>
    public required double Noise { get; init; }

    /// <summary>The mean of <c>θ</c> for each intercept, or zeros if none is fitted.</summary>
    public required double[] InterceptSlopes { get; init; }

    /// <summary>The share by which some slopes must shrink for all to add up to 0, as an intercept demands of a dual point.</summary>
    public double Imbalance { get; init; }

    /// <summary>The mean of <c>θ²</c>, for the class in which it is largest if there are several.</summary>
    public required double SquaredSlope { get; init; }

    /// <summary>The mean of <c>θ²/ℓ″</c>, or the largest double for a loss whose gap that does not bound.</summary>
    public required double Pearson { get; init; }

    /// <summary>The mean of the rows' curvatures.</summary>
    public required double Curvature { get; init; }

    /// <summary>The mean of <see cref="LossTerms.Prediction"/>.</summary>
    public double MeanPrediction { get; init; }

    /// <summary>The mean of <see cref="LossTerms.SmoothingError"/>, which no step under the same smoothing can take off the gap.</summary>
    public double SmoothingError { get; init; }

    public HeldOutLoss HeldOut { get; init; }

    /// <summary>Whether the loss is next to nothing, so that a weaker penalty has nothing left to explain.</summary>
    public bool IsSaturated(Evaluation nullModel, Loss loss) => WholeLoss < loss.Saturation * nullModel.WholeLoss;

    /// <summary>The same evaluation in all features, seen in some of them.</summary>
    public Evaluation Gather(int[] columns) =>
        this with { Weights = Point.WeightsIn(columns, Gradient.Length), Gradient = Vectors.Gather(Gradient, columns) };
}

/// <summary>The loss of the rows that a model is not trained on.</summary>
/// <param name="Mean">The mean, as <see cref="Evaluation.Loss"/> is.</param>
/// <param name="Whole">The mean, as <see cref="Evaluation.WholeLoss"/> is.</param>
/// <param name="Scale">
/// The mean with a 0 for each row from the <see cref="Loss.OutlierLoss"/>, beside which a change is large or small.
/// </param>
internal readonly record struct HeldOutLoss(double Mean, double Whole, double Scale)
{
    /// <summary>The limit to evaluate the point with again, or null if no held-out row is extreme.</summary>
    public ScoreLimit? NeededLimit { get; init; }
}
