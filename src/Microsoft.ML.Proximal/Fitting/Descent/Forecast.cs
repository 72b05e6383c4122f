using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Where a path is expected to go next, as a combination of earlier solutions. The same combination of their gradients is
/// nearly the gradient there, so a model about that point knows how the path bends, without a pass over the rows.
/// </summary>
/// <param name="terms">The solutions, the latest last, with shares that add up to 1.</param>
/// <param name="regularizer">The regularizer at the next penalty.</param>
/// <param name="entangled">Flags the features that cannot be judged alone, or is null if there are none.</param>
internal sealed class Forecast((double Share, Evaluation Solution)[] terms, Regularizer regularizer, bool[]? entangled)
{
    /// <summary>An expected pull under this share of the threshold seldom turns out to exceed it.</summary>
    private const double Nearness = 0.95;

    /// <summary>Whether a feature is non-zero in one of the solutions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Needs(int slot)
    {
        foreach ((_, Evaluation solution) in terms)
        {
            if (solution.Weights[slot] != 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether a feature is expected to stay at 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool RulesOut(int slot)
    {
        double slope = 0;
        foreach ((double share, Evaluation solution) in terms)
        {
            slope += share * solution.Gradient[slot];
        }

        return Math.Abs(slope) < Nearness * regularizer.Strength * regularizer.L1[slot] && !(entangled?[slot] ?? false);
    }

    /// <summary>The expected weights, intercept and slopes, in a working set that holds every feature that is needed.</summary>
    public Evaluation In(int[] columns)
    {
        double[] weights = new double[columns.Length], gradient = new double[columns.Length];
        double intercept = 0, slope = 0;
        foreach ((double share, Evaluation solution) in terms)
        {
            Vectors.AddScaled(Vectors.Gather(solution.Weights, columns), share, weights);
            Vectors.AddScaled(Vectors.Gather(solution.Gradient, columns), share, gradient);
            (intercept, slope) = (intercept + (share * solution.Intercept), slope + (share * solution.InterceptSlope));
        }

        return terms[^1].Solution with { Weights = weights, Gradient = gradient, Intercept = intercept, InterceptSlope = slope };
    }
}
