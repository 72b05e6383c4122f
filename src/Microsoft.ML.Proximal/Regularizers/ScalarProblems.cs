using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>
/// A <see cref="ScalarProblem"/> for each weight, tied only by a regularizer's joint terms and orderings. This is what is left of a
/// proximal step once the couplings have their multipliers.
/// </summary>
internal sealed class ScalarProblems(Regularizer regularizer)
{
    private readonly List<Pool> _pools = [];

    /// <summary>What solves the set's partial order, if it has one.</summary>
    public IsotonicCuts? Cuts { get; } = regularizer.Set.Order is { } order ? new IsotonicCuts(order) : null;

    public double[] Lower { get; } = regularizer.Set.Lower;

    public double[] Upper { get; } = regularizer.Set.Upper;

    /// <summary>The coefficients <c>a</c>.</summary>
    public double[] Curvature { get; } = new double[regularizer.Width];

    /// <summary>The coefficients <c>b</c>.</summary>
    public double[] Pull { get; } = new double[regularizer.Width];

    /// <summary>The coefficients <c>t</c>.</summary>
    public double[] Threshold { get; } = new double[regularizer.Width];

    /// <summary>The sum of the absolute values of all that went into each <c>b</c>, which sets its rounding error.</summary>
    public double[] Magnitude { get; } = new double[regularizer.Width];

    public ScalarProblem this[int slot]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Curvature[slot], Pull[slot], Threshold[slot], Magnitude[slot], Lower[slot], Upper[slot]);
    }

    /// <summary>Sets up <c>Σ (mⱼxⱼ²/2γ − pullⱼxⱼ)</c> plus the elastic net.</summary>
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
    public double FreePull(int slot) => (Pull[slot] > 0 ? Upper[slot] <= 0 : Lower[slot] >= 0) ? 0 : Pull[slot];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(double[] x)
    {
        foreach (PenaltyTerm term in regularizer.Terms)
        {
            term.Prox(regularizer.Strength, this, x);
        }

        foreach (Chain chain in regularizer.Set.Chains)
        {
            PoolAdjacentViolators(chain, x);
        }

        Cuts?.Solve(this, x);
    }

    // Neighbours that come out in the wrong order share one value, whose problem is the sum of theirs.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PoolAdjacentViolators(Chain chain, double[] x)
    {
        int[] slots = chain.Slots;
        _pools.Clear();
        for (int i = 0; i < slots.Length; i++)
        {
            var pool = new Pool(i, this[slots[i]], x[slots[i]]);
            while (_pools.Count > 0 && _pools[^1] is var left && (left.Value > pool.Value || chain.IsLevel))
            {
                ScalarProblem sum = left.Problem + pool.Problem;
                pool = new Pool(left.First, sum, sum.Minimizer);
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

    private readonly record struct Pool(int First, ScalarProblem Problem, double Value);
}
