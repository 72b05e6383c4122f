using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// A proven bound on the distance to the optimal objective, from sums over rows alone. The dual point is the rows' slopes
/// times <c>s = 1/(1 + κ)</c>. A proximal step from <c>w</c> gives a subgradient of the regularizer that cancels the
/// gradient but for the gradient mapping <c>e</c>. Each <c>eⱼ</c> must be paid for by something that keeps weight
/// <c>j</c> from running away: its bounds, or the share <c>1 − s</c> of its L1, group or L2 penalty.
/// </summary>
/// <remarks>docs/certificate.md has the derivation.</remarks>
internal sealed class DualityGap(Regularizer regularizer, Evaluation at, Loss loss, double penalty)
{
    private readonly double _objective = at.Loss + penalty;

    /// <summary>κ must be at least this for the L1 and group terms to pay.</summary>
    private double _ratio;

    /// <summary>Σ e²/2λ₂ over the weights that L2 pays for.</summary>
    private double _quadratic;

    /// <summary>The terms that are linear in <c>e</c>.</summary>
    private double _linear;

    /// <summary>
    /// The slopes must add up to 0 where there is an intercept, so those on the heavier side are shrunk. This is the most
    /// by which that moves the gradient of a feature of unit spread.
    /// </summary>
    public static double Blur(Evaluation at, Loss loss) => Rebalancing(at, loss) * Math.Sqrt(at.SquaredSlope);

    /// <summary>Returns the bound, or null if a weight has neither a penalty nor two bounds.</summary>
    /// <param name="mapping">The gradient mapping.</param>
    /// <param name="spreads">The features' spreads.</param>
    /// <param name="stepped">Where the step led. Its zeros may have been rounded further than its other entries.</param>
    /// <param name="magnitudes">The size of what cancelled in each entry of the mapping.</param>
    /// <param name="slackness">The regularizer at the point minus its tangent from the step.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double? Bound(double[] mapping, double[] spreads, double[] stepped, double[] magnitudes, double slackness)
    {
        double blur = Blur(at, loss);
        double[] doubts = new double[mapping.Length];
        for (int j = 0; j < doubts.Length; j++)
        {
            doubts[j] = (blur * spreads[j]) + ((stepped[j] == 0 ? 40 : 4) * Vectors.Epsilon * magnitudes[j]);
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

        double kappa = Math.Max(_ratio, _quadratic > 0 ? Math.Sqrt(_quadratic / _objective) : 0), s = 1 / (1 + kappa);
        double shrink = (kappa + Rebalancing(at, loss)) * s;
        double gap = Math.Min(shrink * at.Loss, shrink * shrink * at.Pearson)
            + (loss.IsSquared ? at.InterceptSlope * at.InterceptSlope / 2 : 0)
            + (s * ((kappa * penalty) + slackness + _linear + (_quadratic > 0 ? _quadratic / kappa : 0)));

        // No objective is negative, so the objective itself is a bound too.
        return gap < _objective ? Math.Max(gap, 0) : _objective;
    }

    // With centred features, the squared loss treats the intercept apart from the weights, and needs no rebalancing.
    private static double Rebalancing(Evaluation at, Loss loss) =>
        loss.IsSquared || at.InterceptSlope == 0 ? 0 : 2 * Math.Abs(at.InterceptSlope) / (at.AbsoluteSlope + Math.Abs(at.InterceptSlope));

    private void ChargeGroup(Group group, double[] mapping, double[] doubts, bool[] paid)
    {
        double squared = 0;
        for (int i = 0; i < group.Slots.Length; i++)
        {
            int j = group.Slots[i];
            double error = Math.Abs(mapping[j]) + doubts[j];
            squared += error * error / (group.Scales[i] * group.Scales[i]);
            _linear += error * Math.Abs(at.Weights[j]);
            paid[j] = true;
        }

        _ratio = Math.Max(_ratio, Math.Sqrt(squared) / (regularizer.Strength * group.Factor));
    }

    // Of the three ways to pay, it takes the one that confines the weight most tightly.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Charge(int j, double mapping, double doubt)
    {
        double w = at.Weights[j], below = w - regularizer.Set.ImpliedLower[j], above = regularizer.Set.ImpliedUpper[j] - w;
        double l1 = regularizer.Strength * regularizer.L1[j], l2 = regularizer.L2[j], error = Math.Abs(mapping) + doubt;
        if (error == 0)
        {
            return true;
        }

        double byBounds = Math.Max(below, above);
        double byL1 = l1 > 0 ? _objective / l1 : double.PositiveInfinity, byL2 = l2 > 0 ? Math.Sqrt(2 * _objective / l2) : double.PositiveInfinity;
        if (byBounds <= byL1 && byBounds <= byL2)
        {
            _linear += Math.Max(mapping * below, -mapping * above) + (doubt * byBounds);
            return double.IsFinite(byBounds);
        }

        _linear += error * Math.Abs(w);
        if (byL1 <= byL2)
        {
            _ratio = Math.Max(_ratio, error / l1);
        }
        else
        {
            _quadratic += error * error / (2 * l2);
        }

        return true;
    }
}
