using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Finds features that are the same but for scale, as are all words that occur in just one document. Twins move together, so
/// each can take only its share of a step. Knowing that keeps them from shortening the steps of all other features.
/// </summary>
internal sealed class Twins
{
    /// <summary>The last bits of a fingerprint, which rounding may change. A wrong match costs only speed.</summary>
    private const int DoubtfulBits = 16;

    private readonly long[] _fingerprints;

    /// <summary>Takes each feature's fingerprint: its covariance with some noise, over its deviation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Twins(RowSplit split, MemoryRows rows, Workers workers)
    {
        FeatureScales scales = split.Scales;
        Noise noise = rows.Sum(_ => new Noise(split.Training, new double[scales.Means.Length]), scales.Means.Length, workers);
        _fingerprints = new long[scales.Means.Length];
        for (int j = 0; j < _fingerprints.Length; j++)
        {
            _fingerprints[j] = BitConverter.DoubleToInt64Bits(Math.Abs(noise.Sums[j] - (scales.Centres[j] * noise.Total)) / scales.Spreads[j]) >> DoubtfulBits;
        }
    }

    /// <summary>A Hessian's diagonal in a working set, with each entry times the number of its feature's twins there, itself included.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Metric(int[] columns, double[] diagonal)
    {
        var counts = new Dictionary<long, int>(columns.Length);
        foreach (int column in columns)
        {
            CollectionsMarshal.GetValueRefOrAddDefault(counts, _fingerprints[column], out _)++;
        }

        double[] metric = new double[columns.Length];
        for (int i = 0; i < metric.Length; i++)
        {
            metric[i] = diagonal[i] * counts[_fingerprints[columns[i]]];
        }

        return metric;
    }

    private sealed class Noise(bool[]? folds, double[] sums) : IRowSum<Noise>
    {
        public double[] Sums => sums;

        public double Total { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(RowBlock block)
        {
            Span<double> factors = stackalloc double[block.Count];
            block.GetWeights(folds, factors);
            for (int i = 0; i < factors.Length; i++)
            {
                Total += factors[i] *= (int)Hashing.Mix(((ulong)block.Index * FeatureBlock.MaximumRows) + (ulong)i);
            }

            block.Features.AddRows(factors, sums);
        }

        public void Merge(Noise other)
        {
            Vectors.AddScaled(other.Sums, 1, sums);
            Total += other.Total;
        }
    }
}
