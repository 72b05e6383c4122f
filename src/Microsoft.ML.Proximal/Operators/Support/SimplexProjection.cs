using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>(z − μ)₊</c> with <c>Σ (zⱼ − μ)₊ = total</c>, in expected linear time. Entries are measured from the largest, so that
/// a total far smaller than they are is not lost in rounding.
/// </summary>
internal static class SimplexProjection
{
    /// <summary>Projects <paramref name="z"/>, which has at least one entry and does not overlap the destination.</summary>
    public static void Project(ReadOnlySpan<double> z, double total, Span<double> destination)
    {
        double top = TensorPrimitives.Max(z);
        if (!double.IsFinite(top) || total == 0)
        {
            destination.Fill(double.IsFinite(top) ? 0 : double.NaN);
            return;
        }

        double level = Level(destination[..Shortlist(z, top, total, destination)], total);
        double sum = 0;
        int count = 0;
        for (int j = 0; j < z.Length; j++)
        {
            double entry = z[j] - top - level;
            destination[j] = entry > 0 ? entry : 0;
            sum += destination[j];
            count += entry > 0 ? 1 : 0;
        }

        // The level's rounding error counts once for every positive entry; with many of them it shows in the sum.
        if (Math.Abs(sum - total) > 1e-14 * total)
        {
            double error = (sum - total) / count;
            foreach (ref double entry in destination)
            {
                entry = entry > 0 ? Math.Max(entry - error, 0) : 0;
            }
        }
    }

    // (Σ subset − total) / its size is at most μ for every subset, so entries below a running one cannot be positive.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Shortlist(ReadOnlySpan<double> z, double top, double total, Span<double> candidates)
    {
        double bound = -total, sum = -total;
        int count = 0;
        foreach (double value in z)
        {
            double entry = value - top;
            if (entry >= bound)
            {
                candidates[count++] = entry;
                sum += entry;
                bound = Math.Max(bound, sum / count);
            }
        }

        return count;
    }

    // Selection with pseudo-random pivots. Each round decides the pivot, its ties, and everything on one side of it.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Level(Span<double> undecided, double total)
    {
        double activeSum = 0;
        int activeCount = 0;
        ulong random = 1;
        while (!undecided.IsEmpty)
        {
            random = (random * 6364136223846793005) + 1442695040888963407;
            double pivot = undecided[(int)((random >> 33) % (ulong)undecided.Length)], sum = activeSum;
            int count = activeCount;
            foreach (double entry in undecided)
            {
                sum += entry >= pivot ? entry : 0;
                count += entry >= pivot ? 1 : 0;
            }

            bool isActive = sum - (count * pivot) < total;
            (activeSum, activeCount) = isActive ? (sum, count) : (activeSum, activeCount);
            int kept = 0;
            foreach (double entry in undecided)
            {
                undecided[kept] = entry;
                kept += (isActive ? entry < pivot : entry > pivot) ? 1 : 0;
            }

            undecided = undecided[..kept];
        }

        return (activeSum - total) / activeCount;
    }
}
