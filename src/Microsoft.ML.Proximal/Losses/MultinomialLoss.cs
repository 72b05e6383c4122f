using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary><c>log Σₖ exp(zₖ) − z_y</c>, for a label that counts the classes from 0.</summary>
/// <param name="ClassCount">The number of classes.</param>
internal sealed record MultinomialLoss(int ClassCount) : Loss
{
    /// <summary>Near enough to the top score for products of two probabilities not to underflow.</summary>
    private const double LowestScore = -300;

    public override int Scores => ClassCount;

    public override int Strata => ClassCount;

    public override bool IsOfClasses => true;

    public override bool CanRecede => true;

    public override double Saturation => 1e-3;

    /// <summary>Replaces one row's scores by the classes' probabilities.</summary>
    /// <param name="label">The row's class.</param>
    /// <param name="scores">Whole vectors of scores. Those of no class are negative infinity.</param>
    /// <returns>The loss, and the probability of all other classes, both with all their digits however small.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static (double Value, double Miss) Evaluate(int label, Span<double> scores)
    {
        double top = double.NegativeInfinity;
        foreach (double score in scores)
        {
            top = double.MaxNative(top, score);
        }

        double behind = top - scores[label];
        Span<Vector<double>> vectors = Lanes.Of(scores);
        foreach (ref Vector<double> vector in vectors)
        {
            Vector<double> odds = Vector.Exp(Vector.MaxNative(vector - new Vector<double>(top), new Vector<double>(LowestScore)));
            vector = Vector.AndNot(odds, Vector.IsNegativeInfinity(vector));
        }

        double own = scores[label];
        double others = 0;
        for (int k = 0; k < scores.Length; k++)
        {
            others += k == label ? 0 : scores[k];
        }

        double total = own + others;
        double share = 1 / total;
        foreach (ref Vector<double> vector in vectors)
        {
            vector *= share;
        }

        // The last term puts back what rounding lost in the total.
        return (behind + Math.Log(total) + ((others - (total - own)) * share), others * share);
    }

    public override int Stratum(float label) => (int)label;
}
