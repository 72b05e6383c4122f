using System.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>A loss and its first two derivatives in the score, for several rows at once. All are finite.</summary>
/// <param name="Value">The loss <c>ℓ</c>.</param>
/// <param name="Slope">Its derivative <c>ℓ′</c>.</param>
/// <param name="Curvature">Its second derivative <c>ℓ″</c>.</param>
internal readonly record struct LossTerms(Vector<double> Value, Vector<double> Slope, Vector<double> Curvature)
{
    /// <summary>
    /// <c>ℓ</c> less a constant that depends on the label alone. A robust loss takes off what is due to an outlier's size,
    /// which would otherwise drown the other rows in rounding error and loosen the tolerance.
    /// </summary>
    public Vector<double> Trimmed { get; init; } = Value;

    /// <summary>The prediction, for a loss whose predictions need not add up to the labels, and otherwise 0.</summary>
    public Vector<double> Prediction { get; init; }

    /// <summary>For a smoothed loss, the true one less what the slope proves of it: its Fenchel–Young gap.</summary>
    public Vector<double> SmoothingError { get; init; }
}

/// <summary>A loss with one score for each row.</summary>
internal abstract record ScalarLoss : Loss
{
    public abstract LossTerms Evaluate(Vector<double> label, Vector<double> score);

    /// <summary>The label that a score predicts.</summary>
    public virtual double Predict(double score) => score;
}
