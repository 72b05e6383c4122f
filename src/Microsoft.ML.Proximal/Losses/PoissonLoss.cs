using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>eᶻ − yz − y + y log y</c>, for a label of at least 0.</summary>
internal sealed record PoissonLoss : ScalarLoss
{
    /// <summary>Far above any count, and low enough for squares of <c>eᶻ</c> to stay finite.</summary>
    private const double HighestScore = 250;

    /// <summary>Stands in for a label of 0 in a logarithm that is then multiplied by that 0.</summary>
    private const double LeastLabel = 1e-300;

    /// <summary>Up to this distance, six terms of the series of <c>eᵈ − 1 − d</c> are exact to rounding.</summary>
    private const double SeriesReach = 0.02;

    public override bool CanRecede => true;

    public override bool NeedsLabelCounts => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        // Past the highest score the exponential continues along its tangent, which keeps it convex.
        Vector<double> capped = Vector.MinNative(score, new Vector<double>(HighestScore));
        Vector<double> mean = Vector.Exp(Vector.MaxNative(capped, new Vector<double>(-HighestScore)));
        Vector<double> slope = mean - label;

        // With d = z − log y the loss is y(eᵈ − 1 − d). Its series avoids the cancellation that large counts suffer.
        Vector<double> d = score - Vector.Log(Vector.MaxNative(label, new Vector<double>(LeastLabel)));
        Vector<double> series = new Vector<double>(1.0 / 120) + (d * (new Vector<double>(1.0 / 720) + (d * (1.0 / 5040))));
        series = new Vector<double>(0.5) + (d * (new Vector<double>(1.0 / 6) + (d * (new Vector<double>(1.0 / 24) + (d * series)))));
        Vector<double> near = label * d * d * series;
        Vector<double> far = slope - (label * d) + (mean * (score - capped));
        Vector<double> value = Vector.ConditionalSelect(Vector.LessThan(Vector.Abs(d), new Vector<double>(SeriesReach)), near, far);
        return new LossTerms(value, slope, mean);
    }

    public override double Link(double labelMean) => Math.Log(labelMean);

    public override string DescribeOneLabel(double labelMean) => "every label is 0";

    public override string? Reject(float label) => label < 0 ? "Poisson regression needs labels of at least 0" : null;
}
