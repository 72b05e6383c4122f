using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>
/// One draw of the Poisson bootstrap. Each unit is taken a number of times that follows from its hash, so no row needs to know of
/// any other, and every pass sees the same draw.
/// </summary>
/// <param name="Seed">What tells it from other draws.</param>
/// <param name="WeightsAreCounts">Whether a row of weight k is k units.</param>
internal sealed record Resample(ulong Seed, bool WeightsAreCounts)
{
    private const int TableBits = 12;

    /// <summary>From this mean on, a Poisson count is as good as normal.</summary>
    private const double LargeCount = 50;

    /// <summary>Evenly spaced quantiles of a Poisson count of mean 1.</summary>
    private static readonly double[] Multiples =
        Array.ConvertAll(Vectors.Range(1 << TableBits), place => CountAt((place + 0.5) / (1 << TableBits), 1));

    /// <summary>The folds that train on so many draws.</summary>
    public static IEnumerable<Fold> Folds(int count, FoldSettings settings)
    {
        bool areCounts = settings.WeightsAreCounts && settings.Scheme != FoldScheme.SamplingKeys;
        ulong SeedOf(int draw) => Hashing.Mix(Hashing.Mix((ulong)settings.Seed) + (ulong)draw);
        return Enumerable.Range(0, count)
            .Select(draw => new Fold(new RowSubset(null) { Resample = new(SeedOf(draw), areCounts) }, null, 0));
    }

    /// <summary>Replaces some rows' weights by those in this draw.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Draw(ulong[] units, Span<double> weights)
    {
        double[] multiples = Multiples;
        for (int i = 0; i < units.Length; i++)
        {
            ulong hash = Hashing.Mix(units[i] + Seed);
            weights[i] = WeightsAreCounts
                ? CountAt(((hash >> 32) + 0.5) / (1L << 32), weights[i])
                : weights[i] * multiples[hash >> (64 - TableBits)];
        }
    }

    /// <summary>A quantile of a Poisson count.</summary>
    private static double CountAt(double share, double mean)
    {
        if (mean >= LargeCount)
        {
            return Math.Max(0, Math.Round(Normal.InvCDF(mean, Math.Sqrt(mean), share)));
        }

        int count = 0;
        for (double chance = Math.Exp(-mean); share > chance; chance *= mean / ++count)
        {
            share -= chance;
        }

        return count;
    }
}
