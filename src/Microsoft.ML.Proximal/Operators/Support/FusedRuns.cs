using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>Minimizes a sum of scalar problems plus <c>τ Σ |xⱼ₊₁ − xⱼ|</c> exactly, by splitting the list into runs of one value.</summary>
/// <remarks>
/// The entries that end above some level are the set that gains most from rising there, which one sweep finds (Hochbaum, 2001).
/// The level that is tried is the run's best common value. If no part gains from leaving it, the run is done. Otherwise it splits,
/// and each link that opens is just a pull on its two ends. That usually takes <c>n log n</c> steps. Unlike the linear methods,
/// it never takes one sum off another, so curvatures of any sizes keep their digits.
/// </remarks>
internal static class FusedRuns
{
    /// <summary>Solves the problems, which are changed on the way.</summary>
    /// <param name="problems">The problems, in their order.</param>
    /// <param name="strength">The factor <c>τ</c>.</param>
    /// <param name="x">The destination.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Solve(Span<ScalarProblem> problems, double strength, Span<double> x)
    {
        bool[] rented = ArrayPool<bool>.Shared.Rent(x.Length);
        Span<bool> startsRun = rented.AsSpan(0, x.Length);
        startsRun.Clear();
        for (int first = 0; first < x.Length;)
        {
            ScalarProblem pooled = problems[first];
            int end = first + 1;
            for (; end < x.Length && !startsRun[end]; end++)
            {
                pooled += problems[end];
            }

            Range run = first..end;
            double level = pooled.Minimizer;
            if (!TrySplit(problems[run], strength, level, 1, x[run], startsRun[run])
                && !TrySplit(problems[run], strength, level, -1, x[run], startsRun[run]))
            {
                x[run].Fill(level);
                first = end;
            }
        }

        ArrayPool<bool>.Shared.Return(rented);
    }

    /// <summary>Splits off the entries that gain from leaving a level in the direction 1 or −1. Returns whether there are any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool TrySplit(
        Span<ScalarProblem> run, double strength, double level, int direction, Span<double> costs, Span<bool> startsRun)
    {
        // An entry's cost is how much more it takes to move it than to leave it, if those before it choose their best.
        double carried = 0;
        for (int j = 0; j < run.Length; j++)
        {
            costs[j] = run[j].Slope(level, direction) + carried;
            carried = double.ClampNative(costs[j], -strength, strength);
        }

        bool hasSplit = false;
        bool nextMoves = costs[^1] < 0;
        for (int j = run.Length - 2; j >= 0; j--)
        {
            bool moves = costs[j] < (nextMoves ? strength : -strength);
            if (moves != nextMoves)
            {
                double pull = direction * (moves ? strength : -strength);
                run[j] = Pulled(run[j], -pull);
                run[j + 1] = Pulled(run[j + 1], pull);
                startsRun[j + 1] = true;
                hasSplit = true;
            }

            nextMoves = moves;
        }

        return hasSplit;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ScalarProblem Pulled(ScalarProblem problem, double pull) =>
        problem with { Pull = problem.Pull + pull, Magnitude = problem.Magnitude + Math.Abs(pull) };
}
