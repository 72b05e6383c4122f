using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Constraints;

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
    /// <summary>The greatest ratio that the search for multipliers can bear between the leverages of two weights on one coupling.</summary>
    private const double LeverageRange = 1e8;

    public int Width => L1.Length;

    /// <summary>No penalty, only the set.</summary>
    public static Regularizer Of(FeasibleSet set) => new(0, new double[set.Width], new double[set.Width], [], set);

    /// <summary>The value at feasible weights.</summary>
    public double Value(ReadOnlySpan<double> weights) => Change([], weights);

    /// <summary>The value at <paramref name="to"/> minus that at <paramref name="from"/> (if given), without cancellation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Change(ReadOnlySpan<double> from, ReadOnlySpan<double> to)
    {
        double l1 = 0, rest = 0;
        for (int j = 0; j < to.Length; j++)
        {
            double before = from.IsEmpty ? 0 : from[j], after = to[j];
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

    public Regularizer WithoutSplitTerms() => this with { Set = Set.WithoutSplitTerms() };

    /// <summary>A positive metric that follows the loss's second derivatives as far as the couplings allow.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Metric(ReadOnlySpan<double> curvature)
    {
        double least = double.PositiveInfinity;
        foreach (double value in curvature)
        {
            least = value > 0 && value < least ? value : least;
        }

        double[] metric = new double[curvature.Length];
        for (int j = 0; j < metric.Length; j++)
        {
            metric[j] = curvature[j] > 0 ? curvature[j] : double.IsFinite(least) ? least : 1;
        }

        if (Set.Couplings.Length > 1)
        {
            LimitLeverage(metric);
        }

        return metric;
    }

    // A weight moves a coupling by a²/m per unit of multiplier. If one weight dominates two couplings, their multipliers
    // must cancel in it to more digits than a double has.
    private void LimitLeverage(double[] metric)
    {
        int[] uses = new int[Width];
        foreach (Coupling coupling in Set.Couplings)
        {
            Array.ForEach(coupling.Slots, slot => uses[slot]++);
        }

        double[] given = [.. metric];
        foreach (Coupling coupling in Set.Couplings.Where(coupling => coupling.Slots.Length > 1))
        {
            double[] squares = coupling is LinearRow row ? Array.ConvertAll(row.Coefficients, a => a * a) : Vectors.Filled(coupling.Slots.Length, 1);
            double negligible = squares.Max() / LeverageRange;
            double weakest = squares.Select((square, i) => Math.Max(square, negligible) / given[coupling.Slots[i]]).Min();
            for (int i = 0; i < squares.Length; i++)
            {
                int slot = coupling.Slots[i];
                metric[slot] = uses[slot] > 1 ? Math.Max(metric[slot], squares[i] / (LeverageRange * weakest)) : metric[slot];
            }
        }
    }
}
