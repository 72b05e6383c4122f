using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>A loss for labels of at least 0, whose model predicts <c>eᶻ</c>.</summary>
internal abstract record LogLinkLoss : ScalarLoss
{
    /// <summary>
    /// Far above any logarithm of a label, and low enough for the loss's square to stay finite at any score that floats give.
    /// </summary>
    protected const double HighestExponent = 120;

    /// <summary>Far below any logarithm of a label, and high enough for the exponential's square not to underflow.</summary>
    protected const double LowestExponent = -250;

    /// <summary>Stands in for a label of 0 in a logarithm that is then multiplied by that 0.</summary>
    private const double LeastLabel = 1e-300;

    /// <summary>Up to this distance, six terms of the series of <c>eᵗ − 1 − t</c> are exact to rounding.</summary>
    private const double SeriesReach = 0.02;

    public override double Predict(double score) => Math.Exp(Math.Min(score, HighestExponent));

    /// <summary>For a likelihood of counts, what the loss leaves out of minus its logarithm. Otherwise it is null.</summary>
    public virtual double? LeftOutOfLikelihood(double label) => null;

    public override double Link(double labelMean) => Math.Log(labelMean);

    public override string DescribeOneLabel(double labelMean) => "every label is 0";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static Vector<double> Log(Vector<double> label) => Vector.Log(Vector.MaxNative(label, new Vector<double>(LeastLabel)));

    /// <summary>
    /// The exponential and its derivatives. Past the highest exponent it continues along its parabola, which stays finite and meets
    /// the conditions of the optimality gap. A tangent would not meet them.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static LossTerms Exp(Vector<double> exponent)
    {
        Vector<double> capped = Vector.MinNative(exponent, new Vector<double>(HighestExponent));
        Vector<double> curvature = Vector.Exp(Vector.MaxNative(capped, new Vector<double>(LowestExponent)));
        Vector<double> beyond = exponent - capped;
        Vector<double> slope = curvature + (curvature * beyond);
        return new LossTerms(slope + (0.5 * curvature * beyond * beyond), slope, curvature);
    }

    /// <summary><c>c(eᵗ − 1 − t)</c>, given <c>ceᵗ</c>. Its series avoids the cancellation that large labels suffer.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected static Vector<double> AboveTangent(Vector<double> c, Vector<double> t, Vector<double> exponential)
    {
        Vector<double> series = new Vector<double>(1.0 / 120) + (t * (new Vector<double>(1.0 / 720) + (t * (1.0 / 5040))));
        series = new Vector<double>(0.5) + (t * (new Vector<double>(1.0 / 6) + (t * (new Vector<double>(1.0 / 24) + (t * series)))));
        Vector<long> isNear = Vector.LessThan(Vector.Abs(t), new Vector<double>(SeriesReach)) & Vector.GreaterThan(c, Vector<double>.Zero);
        return Vector.ConditionalSelect(isNear, c * t * t * series, exponential - c - (c * t));
    }
}
