using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>
/// A step meets the couplings only to the rounding error of its own length, which can dwarf a weight in small units.
/// A much shorter step from the same point has a much smaller error, and the same zeros.
/// </summary>
internal static class CouplingRepair
{
    /// <summary>Each try is this much shorter than the last.</summary>
    private const double Shortening = 1e-5;

    /// <summary>Enough for features whose sizes are as far apart as floats allow.</summary>
    private const int MostTries = 5;

    /// <summary>Returns an iteration's point, with the couplings met as nearly as they can be.</summary>
    public static double[] Apply(ProximalGradientIteration iteration, JointProx prox, Workers workers)
    {
        double[] x = iteration.Point.ToArray();
        FeasibleSet set = prox.Regularizer.Set;
        double violation = set.Couplings.Length == 0 ? 0 : set.Violation(x);
        double step = 1;
        for (int tries = 0; tries < MostTries && violation > Margin.Rounding; tries++)
        {
            step *= Shortening;
            double[] z = [.. x];
            for (int j = 0; j < z.Length; j++)
            {
                z[j] -= step * iteration.Gradient[j] / prox.Metric[j];
            }

            double[] candidate = new double[x.Length];
            new JointProx(prox.Regularizer, prox.Metric, [.. prox.Multipliers], workers).Prox(z, step, candidate);
            double remaining = set.Violation(candidate);
            if (remaining < violation)
            {
                x = candidate;
                violation = remaining;
            }
        }

        return x;
    }
}
