using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>What a proximal gradient step from a point has shown.</summary>
/// <param name="Values">The gradient mapping <c>e</c>.</param>
/// <param name="Spreads">The features' spreads.</param>
/// <param name="Stepped">Where the step led.</param>
/// <param name="Magnitudes">The size of what cancelled in each entry of the mapping.</param>
/// <param name="Slackness">The regularizer at the point minus its tangent from the step.</param>
internal sealed record GradientMapping(double[] Values, double[] Spreads, double[] Stepped, double[] Magnitudes, double Slackness);

/// <summary>
/// A proven bound on the distance to the optimal objective, from sums over rows alone. The dual point is the rows' slopes
/// times <c>s = 1/(1 + κ)</c>. A proximal step from <c>w</c> gives a subgradient of the regularizer that cancels the
/// gradient but for the gradient mapping <c>e</c>. Each <c>eⱼ</c> must be paid for by something that keeps weight
/// <c>j</c> from running away: its bounds, or the share <c>1 − s</c> of its L1, group or L2 penalty.
/// </summary>
/// <remarks>docs/certificate.md has the derivation.</remarks>
internal sealed class DualityGap(Regularizer regularizer, Evaluation at, double penalty, bool isQuadratic)
{
    /// <summary>The rounding errors in an entry of the mapping. A step rounds further to reach an exact 0.</summary>
    private const double Roundings = 4, RoundingsAtZero = 40;

    private readonly double _objective = at.Loss + penalty;

    /// <summary>κ must be at least this for the L1 and group terms to pay.</summary>
    private double _leastKappa;

    /// <summary>Σ e²/2λ₂ over the weights that L2 pays for.</summary>
    private double _quadratic;

    /// <summary>The terms that are linear in <c>e</c>.</summary>
    private double _linear;

    /// <summary>The most by which balancing the slopes for the intercept moves the gradient of a feature of unit spread.</summary>
    public static double GradientDoubt(Evaluation at) => at.Imbalance * Math.Sqrt(at.SquaredSlope);

    /// <summary>Returns the bound, or null if a weight has neither a penalty nor two bounds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? Bound(GradientMapping step)
    {
        double gradientDoubt = GradientDoubt(at);
        double[] mapping = step.Values;
        double[] doubts = new double[mapping.Length];
        for (int j = 0; j < doubts.Length; j++)
        {
            double roundings = step.Stepped[j] == 0 ? RoundingsAtZero : Roundings;
            doubts[j] = (gradientDoubt * step.Spreads[j]) + (roundings * Vectors.Epsilon * step.Magnitudes[j]);
        }

        bool[] paid = new bool[mapping.Length];
        foreach (Group group in regularizer.Strength > 0 ? regularizer.Groups : [])
        {
            ChargeGroup(group, mapping, doubts, paid);
        }

        for (int j = 0; j < mapping.Length; j++)
        {
            if (!paid[j] && !Charge(j, mapping[j], doubts[j]))
            {
                return null;
            }
        }

        double kappa = Math.Max(_leastKappa, _quadratic > 0 ? Math.Sqrt(_quadratic / _objective) : 0);
        double s = 1 / (1 + kappa);
        double shrink = (kappa + at.Imbalance) * s;
        double ofLoss = Math.Min(shrink * at.Loss, shrink * shrink * at.Pearson);

        // With centred features, the squared loss treats the intercept apart from the weights, and needs no balancing.
        double ofIntercept = isQuadratic ? Vectors.Dot(at.InterceptSlopes, at.InterceptSlopes) / 2 : 0;
        double ofRegularizer = s * ((kappa * penalty) + step.Slackness + _linear + (_quadratic > 0 ? _quadratic / kappa : 0));
        double gap = ofLoss + ofIntercept + ofRegularizer;

        // No objective is negative, so the objective itself is a bound too.
        return gap < _objective ? Math.Max(gap, 0) : _objective;
    }

    private void ChargeGroup(Group group, double[] mapping, double[] doubts, bool[] paid)
    {
        // An L1 norm is at least the L2 norm, so in a sparse group the least L1 term helps to pay.
        double squared = 0;
        double leastL1 = double.PositiveInfinity;
        for (int i = 0; i < group.Slots.Length; i++)
        {
            int j = group.Slots[i];
            double error = Math.Abs(mapping[j]) + doubts[j];
            squared += error * error / (group.Scales[i] * group.Scales[i]);
            _linear += error * Math.Abs(at.Weights[j]);
            leastL1 = Math.Min(leastL1, regularizer.L1[j] / group.Scales[i]);
            paid[j] = true;
        }

        _leastKappa = Math.Max(_leastKappa, Math.Sqrt(squared) / (regularizer.Strength * (group.Factor + leastL1)));
    }

    // Of the three ways to pay, it takes the one that confines the weight most tightly.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Charge(int j, double mapping, double doubt)
    {
        double error = Math.Abs(mapping) + doubt;
        if (error == 0)
        {
            return true;
        }

        double w = at.Weights[j];
        double below = w - regularizer.Set.ImpliedLower[j];
        double above = regularizer.Set.ImpliedUpper[j] - w;
        double l1 = regularizer.Strength * regularizer.L1[j];
        double l2 = regularizer.L2[j];
        double byBounds = Math.Max(below, above);
        double byL1 = l1 > 0 ? _objective / l1 : double.PositiveInfinity;
        double byL2 = l2 > 0 ? Math.Sqrt(2 * _objective / l2) : double.PositiveInfinity;
        if (byBounds <= byL1 && byBounds <= byL2)
        {
            _linear += Math.Max(mapping * below, -mapping * above) + (doubt * byBounds);
            return double.IsFinite(byBounds);
        }

        _linear += error * Math.Abs(w);
        if (byL1 <= byL2)
        {
            _leastKappa = Math.Max(_leastKappa, error / l1);
        }
        else
        {
            _quadratic += error * error / (2 * l2);
        }

        return true;
    }
}
