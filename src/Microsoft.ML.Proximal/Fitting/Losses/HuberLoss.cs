using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary><c>r²/2</c> for <c>|r| ≤ δ</c>, else <c>δ(|r| − δ/2)</c>, with <c>r = z − y</c>.</summary>
/// <param name="threshold">The threshold <c>δ</c>, or null until <see cref="Calibrate"/> chooses it.</param>
internal sealed class HuberLoss(double? threshold) : Loss
{
    public override double? Threshold => threshold;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Vector<double> Evaluate(Vector<double> label, Vector<double> score, out Vector<double> slope, out Vector<double> curvature)
    {
        Vector<double> residual = score - label, limit = new(threshold!.Value);
        slope = Vector.ClampNative(residual, -limit, limit);
        curvature = Vector.ConditionalSelect(Vector.Equals(slope, residual), Vector<double>.One, Vector<double>.Zero);
        return slope * (residual - (slope * 0.5));
    }

    public override Loss Calibrate(TrainingSet data) => threshold is null ? new HuberLoss(HuberThreshold.Estimate(data)) : this;
}
