using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The weighted median of a function of the residuals, exact to float precision and in bounded memory: one pass finds the
/// upper 16 bits of the answer, and a second the lower 16.
/// </summary>
internal static class WeightedMedian
{
    private const int Buckets = 1 << 16;

    /// <summary>Returns the lower median of <c>transform(y − x·w)</c>, leaving out NaN, or null if that leaves nothing.</summary>
    public static double? Of(RowSource rows, double[] weights, Func<double, double> transform, Workers workers)
    {
        int[] support = Vectors.Support(weights);
        double[] Count(uint? upperBits) => rows.Sum(_ => new Histogram(weights, support, transform, upperBits), Buckets, workers).Weights;

        double[] coarse = Count(null);
        double remaining = coarse.Sum() / 2;
        if (remaining == 0)
        {
            return null;
        }

        uint upper = Locate(coarse, ref remaining), key = (upper << 16) | Locate(Count(upper), ref remaining);
        return BitConverter.UInt32BitsToSingle(key >> 31 == 1 ? key & int.MaxValue : ~key);
    }

    private static uint Locate(double[] weights, ref double remaining)
    {
        int bucket = 0;
        for (int last = Array.FindLastIndex(weights, weight => weight > 0); bucket < last && weights[bucket] < remaining; bucket++)
        {
            remaining -= weights[bucket];
        }

        return (uint)bucket;
    }

    private sealed class Histogram(double[] weights, int[] support, Func<double, double> transform, uint? upperBits) : IRowSum<Histogram>
    {
        public double[] Weights { get; } = new double[Buckets];

        public void Add(RowBlock block)
        {
            double[] scores = new double[block.Count];
            block.Features.Multiply(weights, support, scores);
            for (int i = 0; i < scores.Length; i++)
            {
                // These keys sort as the floats do.
                float value = (float)Math.Clamp(transform(block.Labels[i] - scores[i]), float.MinValue, float.MaxValue);
                uint bits = BitConverter.SingleToUInt32Bits(value), key = bits >> 31 == 1 ? ~bits : bits | (1u << 31);
                if (!float.IsNaN(value) && (upperBits ?? key >> 16) == key >> 16)
                {
                    Weights[upperBits is null ? key >> 16 : key % Buckets] += block.Weights?[i] ?? 1;
                }
            }
        }

        public void Merge(Histogram other) => Vectors.AddScaled(other.Weights, 1, Weights);
    }
}
