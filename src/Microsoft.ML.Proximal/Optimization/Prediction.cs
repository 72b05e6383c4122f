using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// The predictor step of path following: the next solution as a combination of earlier ones. The same combination of their
/// gradients is nearly the gradient there, so a model about that point knows how the path bends, without a pass over the
/// rows. That makes paths on wide data up to twice as fast.
/// </summary>
/// <param name="terms">The solutions, the latest last, with shares that add up to 1.</param>
/// <param name="regularizer">The regularizer at the next penalty.</param>
/// <param name="isCoupled">Flags the weights that cannot be judged alone, or is null if there are none.</param>
internal sealed class Prediction((double Share, Evaluation Solution)[] terms, Regularizer regularizer, bool[]? isCoupled)
{
    /// <summary>A predicted gradient under this share of the threshold seldom turns out to exceed it.</summary>
    private const double Nearness = 0.95;

    /// <summary>The weights that are not 0 in one of the solutions.</summary>
    public IEnumerable<int[]> Supports => terms.Select(term => term.Solution.Point.Slots);

    /// <summary>Whether a weight is expected to stay at 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool RulesOut(int slot)
    {
        double slope = 0;
        foreach ((double share, Evaluation solution) in terms)
        {
            slope += share * solution.Gradient[slot];
        }

        return Math.Abs(slope) < Nearness * regularizer.Strength * regularizer.L1[slot] && !(isCoupled?[slot] ?? false);
    }

    /// <summary>The expected weights, intercepts and slopes, in a working set that holds the <see cref="Supports"/>.</summary>
    public Evaluation In(int[] columns)
    {
        Evaluation[] solutions = Array.ConvertAll(terms, term => term.Solution.Gather(columns));
        Evaluation last = solutions[^1];
        return last with
        {
            Point = last.Point with { Intercepts = Combine(solutions, solution => solution.Intercepts) },
            Weights = Combine(solutions, solution => solution.Weights),
            Gradient = Combine(solutions, solution => solution.Gradient),
            InterceptSlopes = Combine(solutions, solution => solution.InterceptSlopes),
        };
    }

    private double[] Combine(Evaluation[] solutions, Func<Evaluation, double[]> part)
    {
        double[] sum = Vectors.Scaled(terms[0].Share, part(solutions[0]));
        for (int i = 1; i < solutions.Length; i++)
        {
            Vectors.AddScaled(part(solutions[i]), terms[i].Share, sum);
        }

        return sum;
    }
}
