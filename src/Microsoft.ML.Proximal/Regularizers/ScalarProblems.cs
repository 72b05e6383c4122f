using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// One problem per weight, <c>min ½ a x² − b x + t|x|</c> within its bounds, tied only by a regularizer's groups and
/// chains. This is what is left of a proximal step once the couplings have their multipliers. Solving takes linear time.
/// </summary>
internal sealed class ScalarProblems(Regularizer regularizer)
{
    /// <summary>A result within this share of the terms that cancelled in it is a true zero.</summary>
    private const double Cancelled = 32 * Vectors.Epsilon;

    private readonly List<Pool> _pools = [];

    /// <summary>The coefficients <c>a</c>.</summary>
    public double[] Curvature { get; } = new double[regularizer.Width];

    /// <summary>The coefficients <c>b</c>.</summary>
    public double[] Pull { get; } = new double[regularizer.Width];

    /// <summary>The coefficients <c>t</c>.</summary>
    public double[] Threshold { get; } = new double[regularizer.Width];

    /// <summary>The sum of the absolute values of all that went into each <c>b</c>, which sets its rounding error.</summary>
    public double[] Magnitude { get; } = new double[regularizer.Width];

    /// <summary>Sets up <c>Σ (mⱼxⱼ²/2γ − pullⱼxⱼ)</c> plus the penalty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Reset(double[] pulls, double[] metric, double stepSize)
    {
        double inverseStep = 1 / stepSize;
        for (int j = 0; j < pulls.Length; j += Vector<double>.Count)
        {
            Vector<double> pull = Lanes.Load(pulls, j);
            Lanes.Store((Lanes.Load(metric, j) * inverseStep) + Lanes.Load(regularizer.L2, j), Curvature, j);
            Lanes.Store(pull, Pull, j);
            Lanes.Store(Vector.Abs(pull), Magnitude, j);
            Lanes.Store(regularizer.Strength * Lanes.Load(regularizer.L1, j), Threshold, j);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddPull(int slot, double pull)
    {
        Pull[slot] += pull;
        Magnitude[slot] += Math.Abs(pull);
    }

    /// <summary>A weight's <c>b</c>, or 0 if a bound at 0 keeps it from following.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double FreePull(int slot) => (Pull[slot] > 0 ? regularizer.Set.Upper[slot] <= 0 : regularizer.Set.Lower[slot] >= 0) ? 0 : Pull[slot];

    /// <summary>The strength with which a group is pulled away from 0. It stays there unless this exceeds <c>λ₁</c> times its factor.</summary>
    public double GroupPull(Group group)
    {
        double sum = 0;
        for (int i = 0; i < group.Slots.Length; i++)
        {
            int slot = group.Slots[i];
            double scaled = Shrinkage.SoftThreshold(FreePull(slot), Threshold[slot]) / group.Scales[i];
            sum += regularizer.Set.Lower[slot] > 0 || regularizer.Set.Upper[slot] < 0 ? double.PositiveInfinity : scaled * scaled;
        }

        return Math.Sqrt(sum);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] x)
    {
        double[] lower = regularizer.Set.Lower;
        double[] upper = regularizer.Set.Upper;
        for (int j = 0; j < x.Length; j += Vector<double>.Count)
        {
            // The same as Minimize, for several weights at once.
            Vector<double> pull = Lanes.Load(Pull, j);
            Vector<double> excess = Vector.Abs(pull) - Lanes.Load(Threshold, j);
            Vector<long> isZero = Vector.LessThanOrEqual(excess, Cancelled * Lanes.Load(Magnitude, j));
            Vector<double> free = Vector.CopySign(excess, pull) / Lanes.Load(Curvature, j, padding: 1);
            free = Vector.ConditionalSelect(isZero, Vector<double>.Zero, free);

            Vector<double> least = Lanes.Load(lower, j);
            Vector<double> most = Lanes.Load(upper, j);
            Vector<double> capped = Vector.ConditionalSelect(Vector.GreaterThan(free, most), most, free);
            Lanes.Store(Vector.ConditionalSelect(Vector.LessThan(free, least), least, capped), x, j);
        }

        foreach (Group group in regularizer.Strength > 0 ? regularizer.Groups : [])
        {
            Shrink(group, x);
        }

        foreach (Chain chain in regularizer.Set.Chains)
        {
            PoolAdjacentViolators(chain.Slots, x);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Minimize(double curvature, double pull, double threshold, double magnitude, double lower, double upper)
    {
        double excess = Shrinkage.SoftThreshold(pull, threshold);
        double x = Math.Abs(excess) <= Cancelled * magnitude ? 0 : excess / curvature;
        return x < lower ? lower : x > upper ? upper : x;
    }

    // At norm n, the group's term acts as extra curvature λs²/n on each weight. The n that reproduces itself is the answer.
    private void Shrink(Group group, double[] x)
    {
        double strength = regularizer.Strength * group.Factor;
        double pull = GroupPull(group);
        double unshrunk = group.Norm(x);
        double magnitude = 0;
        for (int i = 0; i < group.Slots.Length; i++)
        {
            magnitude += Magnitude[group.Slots[i]] / group.Scales[i];
        }

        if (pull - strength <= Cancelled * magnitude || unshrunk == 0)
        {
            foreach (int slot in group.Slots)
            {
                x[slot] = 0;
            }
        }
        else
        {
            FindNorm(group, x, strength, 1 - (strength / pull), unshrunk);
        }
    }

    private void FindNorm(Group group, double[] x, double strength, double atZero, double unshrunk)
    {
        double Shortfall(double norm)
        {
            for (int i = 0; i < group.Slots.Length; i++)
            {
                int j = group.Slots[i];
                double curvature = Curvature[j] + (strength * group.Scales[i] * group.Scales[i] / norm);
                x[j] = Minimize(curvature, Pull[j], Threshold[j], Magnitude[j], regularizer.Set.Lower[j], regularizer.Set.Upper[j]);
            }

            return 1 - (norm / group.Norm(x));
        }

        Roots.OfDecreasing(Shortfall, atZero, atZero * unshrunk, unshrunk, 2 * Vectors.Epsilon, 2 * Vectors.Epsilon);
    }

    // Neighbours that come out in the wrong order share one value, whose problem is the sum of theirs.
    // Bounds rise along a chain, so those of a pool are the last member's lower and the first member's upper one.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PoolAdjacentViolators(int[] slots, double[] x)
    {
        _pools.Clear();
        for (int i = 0; i < slots.Length; i++)
        {
            int j = slots[i];
            var pool = new Pool(i, Curvature[j], Pull[j], Threshold[j], Magnitude[j], x[j]);
            while (_pools.Count > 0 && _pools[^1] is var left && left.Value > pool.Value)
            {
                double a = left.Curvature + pool.Curvature;
                double b = left.Pull + pool.Pull;
                double t = left.Threshold + pool.Threshold;
                double magnitude = left.Magnitude + pool.Magnitude;
                double value = Minimize(a, b, t, magnitude, regularizer.Set.Lower[j], regularizer.Set.Upper[slots[left.First]]);
                pool = new Pool(left.First, a, b, t, magnitude, value);
                _pools.RemoveAt(_pools.Count - 1);
            }

            _pools.Add(pool);
        }

        for (int i = slots.Length - 1, p = _pools.Count - 1; i >= 0; i--)
        {
            p -= i < _pools[p].First ? 1 : 0;
            x[slots[i]] = _pools[p].Value;
        }
    }

    private readonly record struct Pool(int First, double Curvature, double Pull, double Threshold, double Magnitude, double Value);
}
