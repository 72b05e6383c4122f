using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Quadratics;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>
/// Finds the features of a model that are copies of each other but for their units. Copies have the same correlations with
/// all features, so products of the Hessian with noise tell them apart from the rest, however the rows are held.
/// </summary>
internal static class CopyFinder
{
    /// <summary>Copies that were rounded to floats apart differ by far less, and other features by far more.</summary>
    private const double Tolerance = 1e-5;

    private const int Probes = 3;

    /// <summary>For each of a model's non-zero slots, the first among them that it is a copy of, which may be itself.</summary>
    public static int[] Originals(int[] slots, Evaluation at, Risk risk, TrainingSet data)
    {
        if (slots.Length < 2)
        {
            return slots;
        }

        Subspace subspace = risk.Restrict([.. at.Point.Slots.Order()], [new HessianRequest(at, Precision.Exact, LastError: 1)]);
        double[][] prints = Fingerprints(subspace.SecondOrder[0].Hessian);
        int[] positions = Vectors.Positions(subspace.Columns, at.Weights.Length);
        double[] PrintOf(int slot) => prints[positions[data.Merged?.Columns.PlaceOf(slot) ?? slot]];

        // In the order of their first entries, copies are neighbours but for a few chance ones between.
        int[] sorted = [.. slots.OrderBy(slot => PrintOf(slot)[0])];
        var originals = slots.ToDictionary(slot => slot);
        for (int i = 0; i < sorted.Length; i++)
        {
            double[] own = PrintOf(sorted[i]);
            for (int other = i + 1; other < sorted.Length && PrintOf(sorted[other])[0] - own[0] <= Tolerance; other++)
            {
                if (Vectors.Norm(Vectors.Minus(own, PrintOf(sorted[other]))) <= Tolerance)
                {
                    originals[sorted[i]] = Math.Min(originals[sorted[i]], sorted[other]);
                    originals[sorted[other]] = Math.Min(originals[sorted[other]], sorted[i]);
                }
            }
        }

        return Array.ConvertAll(slots, slot => originals[slot]);
    }

    /// <summary>For each column, the sizes of its correlations with some random mixtures of all.</summary>
    private static double[][] Fingerprints(Hessian hessian)
    {
        double[] inverseRoots = Array.ConvertAll(hessian.Diagonal(), entry => entry > 0 ? 1 / Math.Sqrt(entry) : 0);
        double[][] prints = Array.ConvertAll(inverseRoots, _ => new double[Probes]);
        double[] product = new double[prints.Length];
        for (int probe = 0; probe < Probes; probe++)
        {
            double Noise(int j) => (long)Hashing.Mix((ulong)((j * Probes) + probe)) / (double)long.MaxValue;
            hessian.Multiply([.. inverseRoots.Select((inverse, j) => inverse * Noise(j))], product);
            for (int j = 0; j < prints.Length; j++)
            {
                prints[j][probe] = Math.Abs(product[j] * inverseRoots[j]);
            }
        }

        return prints;
    }
}
