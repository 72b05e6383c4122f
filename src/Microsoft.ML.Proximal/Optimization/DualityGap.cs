using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// A proven bound on the distance to the optimal objective, from sums over rows alone. The dual point is the rows' slopes
/// times <c>s = 1/(1 + κ)</c>. A proximal step from <c>w</c> gives a subgradient of the regularizer that cancels the
/// gradient but for the gradient mapping <c>e</c>, for which the penalty's terms must pay (<see cref="GapCharges"/>).
/// </summary>
/// <remarks>docs/certificate.md has the derivation.</remarks>
/// <param name="Prox">The proximal operator, as the step left it.</param>
/// <param name="At">The evaluation at <c>w</c>.</param>
/// <param name="Penalty">The penalty there.</param>
/// <param name="Mapping">The gradient mapping <c>e</c>.</param>
/// <param name="Stepped">Where the step led.</param>
/// <param name="Spreads">The features' spreads.</param>
/// <param name="Slackness">The regularizer at the point minus its tangent from the step.</param>
internal sealed record DualityGap(
    JointProx Prox, Evaluation At, double Penalty, double[] Mapping, double[] Stepped, double[] Spreads, double Slackness)
{
    /// <summary>The rounding errors in an entry of the mapping. A step rounds further to reach an exact 0.</summary>
    private const double Roundings = 4, RoundingsAtZero = 40;

    /// <summary>The most by which balancing the slopes for the intercept moves the gradient of a feature of unit spread.</summary>
    public static double GradientDoubt(Evaluation at) => at.Imbalance * Math.Sqrt(at.SquaredSlope);

    /// <summary>Returns the bound, or null if nothing confines some weight.</summary>
    /// <param name="loss">The mean loss at the point, where the least that it can be is 0.</param>
    /// <param name="isQuadratic">Whether the loss is the squared one.</param>
    public double? Bound(double loss, bool isQuadratic)
    {
        double objective = loss + Penalty;
        Regularizer regularizer = Prox.Regularizer;
        var charges = new GapCharges(regularizer, At.Weights, objective, [.. Mapping], Doubts());
        for (int t = regularizer.Terms.Length - 1; t >= 0; t--)
        {
            regularizer.Terms[t].Charge(regularizer.Strength, charges);
        }

        if (!charges.IsPaid)
        {
            return null;
        }

        double kappa = Math.Max(charges.LeastKappa, charges.Quadratic > 0 ? Math.Sqrt(charges.Quadratic / objective) : 0);
        double s = 1 / (1 + kappa);
        double shrink = (kappa + At.Imbalance) * s;
        double ofLoss = Math.Min(shrink * loss, shrink * shrink * At.Pearson);

        // With centred features, the squared loss treats the intercept apart from the weights, and needs no balancing.
        double ofIntercept = isQuadratic ? Vectors.Dot(At.InterceptSlopes, At.InterceptSlopes) / 2 : 0;
        double ofSquares = charges.Quadratic > 0 ? charges.Quadratic / kappa : 0;
        double ofRegularizer = s * ((kappa * Penalty) + Slackness + charges.Linear + ofSquares);
        double gap = ofLoss + ofIntercept + ofRegularizer;

        // No objective is negative, so the objective itself is a bound too.
        return gap < objective ? Math.Max(gap, 0) : objective;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Doubts()
    {
        double gradientDoubt = GradientDoubt(At);
        double[] magnitudes = Prox.Problems.Magnitude;
        double[] doubts = new double[Mapping.Length];
        for (int j = 0; j < doubts.Length; j++)
        {
            double roundings = Stepped[j] == 0 ? RoundingsAtZero : Roundings;
            doubts[j] = (gradientDoubt * Spreads[j]) + (roundings * Vectors.Epsilon * magnitudes[j]);
        }

        return doubts;
    }
}
