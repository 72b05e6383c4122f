using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary><c>eᶻ − yz − y + y log y</c>, for a label of at least 0.</summary>
internal sealed class PoissonLoss : Loss
{
    /// <summary>Far above any count, and low enough for squares of <c>eᶻ</c> to stay finite.</summary>
    private const double HighestScore = 250;

    public override bool CanRecede => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Vector<double> Evaluate(Vector<double> label, Vector<double> score, out Vector<double> slope, out Vector<double> curvature)
    {
        // Past the highest score the exponential continues along its tangent, which keeps it convex.
        Vector<double> capped = Vector.MinNative(score, new Vector<double>(HighestScore));
        curvature = Vector.Exp(Vector.MaxNative(capped, new Vector<double>(-HighestScore)));
        slope = curvature - label;

        // With d = z − log y the loss is y(eᵈ − 1 − d). Its series avoids the cancellation that large counts suffer.
        Vector<double> d = score - Vector.Log(Vector.MaxNative(label, new Vector<double>(1e-300)));
        Vector<double> series = new Vector<double>(1.0 / 120) + (d * (new Vector<double>(1.0 / 720) + (d * (1.0 / 5040))));
        series = new Vector<double>(0.5) + (d * (new Vector<double>(1.0 / 6) + (d * (new Vector<double>(1.0 / 24) + (d * series)))));
        return Vector.ConditionalSelect(
            Vector.LessThan(Vector.Abs(d), new Vector<double>(0.02)), label * d * d * series, slope - (label * d) + (curvature * (score - capped)));
    }

    public override double ConstantScore(double labelMean) => Math.Log(labelMean);

    public override string DescribeDegenerate(double labelMean) => "Every label is 0. Poisson regression needs at least one positive count.";

    public override string? Reject(float label) => label < 0 ? "Poisson regression needs labels of at least 0" : null;

    public override int Stratum(float label) => label > 0 ? 1 : 0;
}
