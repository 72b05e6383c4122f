using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>r²/2</c> for <c>|r| ≤ δ</c>, else <c>δ(|r| − δ/2)</c>, with <c>r = z − y</c>.</summary>
/// <param name="Threshold">The threshold <c>δ</c>, or null if it is still to be chosen.</param>
internal sealed record HuberLoss(double? Threshold) : ScalarLoss
{
    /// <summary>A typical label. It and <see cref="Reach"/> decide what is trimmed, which never moves the optimum.</summary>
    public double Centre { get; init; }

    /// <summary>How far from the centre a label may lie before its size is trimmed from the loss.</summary>
    public double Reach { get; init; } = double.MaxValue;

    /// <summary>The best constant score, or a guess at it.</summary>
    public double Location { get; init; }

    public override bool HasUnknownScale => true;

    public override bool IsOfResidual => true;

    public override bool NeedsLabelCounts => true;

    /// <summary>With less, a rare feature whose rows are all outliers gets steps that are thousands of times too long.</summary>
    public override double LeastDamping => 0.01;

    public override double OutlierLoss => Threshold.GetValueOrDefault() * Reach;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        var limit = new Vector<double>(Threshold.GetValueOrDefault());
        Vector<double> residual = score - label;
        Vector<double> slope = Vector.ClampNative(residual, -limit, limit);
        Vector<double> value = slope * (residual - (slope * 0.5));
        Vector<double> curvature = Vector.ConditionalSelect(Vector.Equals(slope, residual), Vector<double>.One, Vector<double>.Zero);

        // This is ℓ − δ|y − ȳ| for the clipped label ȳ, arranged so that a far label cancels exactly.
        Vector<double> clipped = Vector.ClampNative(label, new(Centre - Reach), new(Centre + Reach));
        Vector<double> beyond = label - clipped;
        Vector<double> trimmed = (slope * (score - clipped - (slope * 0.5))) - ((slope + Vector.CopySign(limit, beyond)) * beyond);
        return new LossTerms(value, slope, curvature) { Trimmed = trimmed };
    }

    public override Loss Calibrate(Pilot pilot) => HuberCalibration.Calibrate(this, pilot);

    public override double StartingScore(double labelMean) => Location;
}
