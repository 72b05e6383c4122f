using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary><c>log(1 + eᶻ) − yz</c>, for a label of 0 or 1.</summary>
internal sealed class LogisticLoss : Loss
{
    public override bool CanRecede => true;

    public override double Saturation => 1e-3;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override Vector<double> Evaluate(Vector<double> label, Vector<double> score, out Vector<double> slope, out Vector<double> curvature)
    {
        // Everything comes from e^−|z|, which neither overflows nor cancels on a row that is classified with confidence.
        Vector<double> one = Vector<double>.One, sign = one - label - label, wrongness = sign * score;
        Vector<double> odds = Vector.Exp(-Vector.MinNative(Vector.Abs(score), new Vector<double>(300)));
        Vector<double> total = one + odds, likely = one / total, unlikely = odds * likely;
        slope = sign * Vector.ConditionalSelect(Vector.GreaterThan(wrongness, Vector<double>.Zero), likely, unlikely);
        curvature = likely * unlikely;
        return Vector.MaxNative(wrongness, Vector<double>.Zero) + Vector.Log(total) + ((odds - (total - one)) * likely);
    }

    public override double ConstantScore(double labelMean) => Math.Log(labelMean / (1 - labelMean));

    public override string DescribeDegenerate(double labelMean) =>
        $"The training data has only one class: every label is {(labelMean > 0.5 ? "true" : "false")}. Logistic regression needs rows of both.";

    public override int Stratum(float label) => label > 0 ? 1 : 0;
}
