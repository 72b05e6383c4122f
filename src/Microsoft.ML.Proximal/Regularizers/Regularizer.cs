using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>One term <c>λ₁ × Factor × ‖(Scalesᵢ wᵢ)‖₂</c> of the group lasso.</summary>
internal sealed record Group(int[] Slots, double[] Scales, double Factor)
{
    public double Norm(ReadOnlySpan<double> weights)
    {
        double sum = 0;
        for (int i = 0; i < Slots.Length; i++)
        {
            double scaled = Scales[i] * weights[Slots[i]];
            sum += scaled * scaled;
        }

        return Math.Sqrt(sum);
    }
}

/// <summary>
/// All of the objective but the loss: <c>λ₁ (Σ L1ⱼ|wⱼ| + the groups' terms) + Σ L2ⱼ wⱼ²/2</c>, on a feasible set.
/// Weights are in the user's units throughout; the scale of a feature enters only through the metric of a step.
/// </summary>
internal sealed record Regularizer(double Strength, double[] L1, double[] L2, Group[] Groups, FeasibleSet Set)
{
    /// <summary>A step may change the penalty by this multiple of itself. The rounding error of a longer one would swamp the weights.</summary>
    private const double LongestStep = 1e6;

    public int Width => L1.Length;

    /// <summary>No penalty, only the set.</summary>
    public static Regularizer Of(FeasibleSet set) => new(0, new double[set.Width], new double[set.Width], [], set);

    /// <summary>The value at feasible weights.</summary>
    public double Value(ReadOnlySpan<double> weights) => Change([], weights);

    /// <summary>The value at <paramref name="to"/> minus that at <paramref name="from"/> (if given), without cancellation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Change(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        double l1 = 0;
        double rest = 0;
        for (int j = 0; j < to.Length; j++)
        {
            double before = from.IsEmpty ? 0 : from[j];
            double after = to[j];
            if (after != before)
            {
                l1 += L1[j] * (Math.Abs(after) - Math.Abs(before));
                rest += L2[j] * (after - before) * (after + before) / 2;
            }
        }

        foreach (Group group in Groups)
        {
            l1 += group.Factor * (group.Norm(to) - (from.IsEmpty ? 0 : group.Norm(from)));
        }

        foreach (SplitTerm term in Set.SplitTerms)
        {
            rest += term.Value(to) - (from.IsEmpty ? 0 : term.Value(from));
        }

        return (Strength * l1) + rest;
    }

    /// <summary>The slots that a constraint or a group ties to others, in increasing order.</summary>
    public int[] CoupledSlots() => Set.IsBox && Groups.Length == 0
        ? []
        : [.. Set.JointParts.SelectMany(part => part.Slots).Union(Groups.SelectMany(group => group.Slots)).Order()];

    /// <summary>The L1 or group penalty on a unit of each weight by itself, at strength 1.</summary>
    public double[] UnitPenalties()
    {
        double[] units = [.. L1];
        foreach (Group group in Groups)
        {
            Vectors.AddAt(Vectors.Scaled(group.Factor, group.Scales), group.Slots, units);
        }

        return units;
    }

    /// <summary>Whether anything could hold a weight at exactly 0. Under ridge alone, nothing does.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool CanBeSparse(int slot) =>
        Strength * L1[slot] > 0 || Set.Lower[slot] >= 0 || Set.Upper[slot] <= 0 || !Set.IsBox || Groups.Length > 0;

    /// <summary>Whether some weight can grow without end at no cost, as far as penalties and single bounds tell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool HasFreeWeight()
    {
        double[] units = UnitPenalties();
        for (int j = 0; j < units.Length; j++)
        {
            if ((Strength * units[j]) + L2[j] == 0 && !double.IsFinite(Set.ImpliedUpper[j] - Set.ImpliedLower[j]))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The regularizer of some weights, the others being 0.</summary>
    public Regularizer Restrict(int[] slots)
    {
        int[] positions = Groups.Length == 0 ? [] : Vectors.Positions(slots, Width);
        var groups = new List<Group>();
        foreach (Group group in Groups)
        {
            if (Array.Exists(group.Slots, slot => positions[slot] >= 0))
            {
                int[] kept = Array.FindAll(Vectors.Range(group.Slots.Length), i => positions[group.Slots[i]] >= 0);
                groups.Add(new Group(Array.ConvertAll(kept, i => positions[group.Slots[i]]), Vectors.Gather(group.Scales, kept), group.Factor));
            }
        }

        return new Regularizer(Strength, Vectors.Gather(L1, slots), Vectors.Gather(L2, slots), [.. groups], Set.Restrict(slots));
    }

    /// <summary>
    /// The metric for steps near a point. A non-zero weight that only its penalty acts on gets steps that would change the penalty by
    /// its whole size. One on which the loss has flattened out gets the <see cref="LongestStep"/>. One that only constraints act on
    /// counts for no more than the L1 penalty, however large it is, or without one, for no more than all the quadratic terms.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] MetricAt(ReadOnlySpan<double> curvature, ReadOnlySpan<double> point)
    {
        double[] metric = Metric(curvature);
        double[] slopes = Vectors.Scaled(Strength, UnitPenalties());
        double penalty = 0;
        double quadraticTerms = 0;
        for (int j = 0; j < metric.Length; j++)
        {
            penalty += slopes[j] * Math.Abs(point[j]);
            quadraticTerms += (L2[j] + curvature[j]) * point[j] * point[j];
        }

        double size = penalty > 0 ? penalty : quadraticTerms;
        for (int j = 0; j < metric.Length; j++)
        {
            if (slopes[j] * point[j] != 0)
            {
                double ofPenalty = slopes[j] * slopes[j] / penalty;
                metric[j] = curvature[j] == 0 ? ofPenalty : Math.Max(metric[j], ofPenalty / LongestStep);
            }
            else if (curvature[j] == 0 && size > 0)
            {
                metric[j] = Math.Min(metric[j], size / (point[j] * point[j]));
            }
        }

        return metric;
    }

    public Regularizer WithoutSplitTerms() => this with { Set = Set.WithoutSplitTerms() };

    /// <summary>A positive metric that follows the loss's second derivatives. A weight that the loss does not depend on gets the least of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Metric(ReadOnlySpan<double> curvature)
    {
        double least = double.PositiveInfinity;
        foreach (double entry in curvature)
        {
            least = entry > 0 && entry < least ? entry : least;
        }

        least = double.IsFinite(least) ? least : 1;
        double[] metric = new double[curvature.Length];
        for (int j = 0; j < metric.Length; j++)
        {
            metric[j] = curvature[j] > 0 ? curvature[j] : least;
        }

        return metric;
    }
}
