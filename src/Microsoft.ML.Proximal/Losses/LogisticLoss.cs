using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>log(1 + eᶻ) − yz</c>, for a label of 0 or 1.</summary>
internal sealed record LogisticLoss : ScalarLoss
{
    /// <summary>Low enough for squares of <c>e^−|z|</c> not to underflow.</summary>
    private const double HighestScore = 300;

    public override bool IsOfClasses => true;

    public override bool CanRecede => true;

    public override double Saturation => 1e-3;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        // Everything comes from e^−|z|, which neither overflows nor cancels on a row that is classified with confidence.
        Vector<double> one = Vector<double>.One;
        Vector<double> odds = Vector.Exp(-Vector.MinNative(Vector.Abs(score), new Vector<double>(HighestScore)));
        Vector<double> total = one + odds;
        Vector<double> likely = one / total;
        Vector<double> unlikely = odds * likely;

        // The second term puts back what rounding lost in 1 + odds.
        Vector<double> logTotal = Vector.Log(total) + ((odds - (total - one)) * likely);
        Vector<double> sign = one - label - label;
        Vector<double> wrongness = sign * score;
        Vector<double> slope = sign * Vector.ConditionalSelect(Vector.GreaterThan(wrongness, Vector<double>.Zero), likely, unlikely);
        return new LossTerms(Vector.MaxNative(wrongness, Vector<double>.Zero) + logTotal, slope, likely * unlikely);
    }

    public override double Predict(double score) => 1 / (1 + Math.Exp(-score));

    public override double Link(double labelMean) => Math.Log(labelMean / (1 - labelMean));

    public override string DescribeOneLabel(double labelMean) =>
        $"the training data has only one class (every label is {(labelMean > 0.5 ? "true" : "false")})";
}
