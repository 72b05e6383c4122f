using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>(z − y)²/2</c>.</summary>
internal sealed record SquaredLoss : ScalarLoss
{
    public override bool IsSquared => true;

    public override bool HasUnknownScale => true;

    public override bool IsOfResidual => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        Vector<double> residual = score - label;
        return new LossTerms(residual * residual * 0.5, residual, Vector<double>.One);
    }
}
