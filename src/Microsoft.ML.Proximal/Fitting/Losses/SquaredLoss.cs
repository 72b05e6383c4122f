using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary><c>(z − y)²/2</c>.</summary>
internal sealed class SquaredLoss : Loss
{
    public override bool IsSquared => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Vector<double> Evaluate(Vector<double> label, Vector<double> score, out Vector<double> slope, out Vector<double> curvature)
    {
        (slope, curvature) = (score - label, Vector<double>.One);
        return slope * slope * 0.5;
    }
}
