using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// Asks for a weighted histogram of the residuals <c>|y − x·w − bias|</c>, by their bits as floats. That gives their median, exact to float precision
/// and in bounded memory: one pass finds the upper 16 bits of the answer, and a second the lower 16.
/// </summary>
internal sealed record MedianPass(ModelMatrix Weights, int[] Support, double Bias) : IPass<Histogram>
{
    /// <summary>Just under a half, so that rounding in the rows' weights cannot break a tie either way.</summary>
    public const double Half = 0.5 - 1e-7;

    /// <summary>The upper bits of the rows to count by their lower bits, or null to count all by their upper bits.</summary>
    public uint? UpperBits { get; init; }

    public long Length => Histogram.Buckets;

    public double CostOn(RowShape rows) => Cost.Sweep(rows);

    public Histogram Start(Workers workers) => new(this);

    /// <summary>Makes both passes. Returns the lower median.</summary>
    public double Median(RowSource rows, Workers workers)
    {
        using Histogram coarse = rows.Answer(this, workers);
        double remaining = Half * Vectors.Sum(coarse.Weights);
        uint upper = coarse.Locate(ref remaining);
        using Histogram fine = rows.Answer(this with { UpperBits = upper }, workers);
        return BitConverter.UInt32BitsToSingle((upper << 16) | fine.Locate(ref remaining));
    }
}

/// <summary>The answer to a <see cref="MedianPass"/>.</summary>
internal sealed class Histogram(MedianPass pass) : IRowSums<Histogram>, IDisposable
{
    public const int Buckets = 1 << 16;

    private readonly ModelMatrix _scores = new(FeatureBlock.MaximumRows, 1);
    private readonly ModelMatrix _weights = new(Buckets, 1);

    public Span<double> Weights => _weights.Values;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        block.Features.Multiply(pass.Weights, pass.Support, _scores);
        Span<double> scores = _scores.Values[..block.Count];
        Span<double> weights = Weights;
        for (int i = 0; i < scores.Length; i++)
        {
            double residual = Math.Abs(block.Labels[i] - scores[i] - pass.Bias);
            uint key = BitConverter.SingleToUInt32Bits((float)double.MinNative(residual, float.MaxValue));
            if (pass.UpperBits is null || pass.UpperBits == key >> 16)
            {
                weights[(int)(pass.UpperBits is null ? key >> 16 : key % Buckets)] += block.Weights?[i] ?? 1;
            }
        }
    }

    public void Merge(Histogram other)
    {
        _weights.Add(other._weights);
        other.Dispose();
    }

    /// <summary>Returns the bucket in which some weight is reached, and leaves what of it falls into that bucket.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public uint Locate(ref double remaining)
    {
        Span<double> weights = Weights;
        int last = weights.LastIndexOfAnyExcept(0.0);
        int bucket = 0;
        for (; bucket < last && weights[bucket] < remaining; bucket++)
        {
            remaining -= weights[bucket];
        }

        return (uint)bucket;
    }

    public void Dispose()
    {
        _scores.Dispose();
        _weights.Dispose();
    }
}
