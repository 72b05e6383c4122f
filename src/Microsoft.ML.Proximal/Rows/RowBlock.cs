using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>A few usable rows.</summary>
/// <param name="Index">The block's place in the pass.</param>
/// <param name="Features">Their features.</param>
/// <param name="Labels">Their labels.</param>
/// <param name="Weights">Their positive weights, or null for ones.</param>
/// <param name="Piles">The piles that they were dealt to, or null without cross-validation.</param>
internal sealed record RowBlock(int Index, FeatureBlock Features, float[] Labels, float[]? Weights, ushort[]? Piles)
{
    /// <summary>A label, a unit, the row's place in a narrowed copy, and its curvature.</summary>
    public const int BytesPerRow = 28;

    /// <summary>A copy of some of the features, if scores are to be taken from that.</summary>
    public FeatureBlock? Narrowed { get; init; }

    /// <summary>What is added to each row's score, if anything.</summary>
    public float[]? Offsets { get; init; }

    /// <summary>What each row was sampled as: its sampling key if there are any, and else a number of its own.</summary>
    public ulong[] Units { get; init; } = [];

    /// <summary>Each row's <see cref="Row.Stratum"/>, if there are any.</summary>
    public string[]? Strata { get; init; }

    public int Count => Labels.Length;

    /// <summary>Its memory, with what a fit keeps beside it.</summary>
    public long Bytes =>
        Features.Bytes + (Count * BytesPerRow) + (sizeof(float) * (Length(Weights) + Length(Offsets))) + (sizeof(ushort) * Length(Piles));

    /// <summary>Writes each row's weight, or 0 if it is not in a subset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetWeights(RowSubset subset, Span<double> destination)
    {
        if (subset.Shares is { } shares && Piles is { } piles)
        {
            for (int i = 0; i < piles.Length; i++)
            {
                destination[i] = shares[piles[i]];
            }
        }
        else
        {
            destination[..Count].Fill(1);
        }

        float[] weights = Weights ?? [];
        for (int i = 0; i < weights.Length; i++)
        {
            destination[i] *= Simd.Widen(weights[i]);
        }

        subset.Resample?.Draw(Units, destination);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetLabels(double shift, Span<double> destination)
    {
        float[] labels = Labels;
        for (int i = 0; i < labels.Length; i++)
        {
            destination[i] = Simd.Widen(labels[i]) - shift;
        }
    }

    /// <summary>Adds a multiple of each row's offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddOffsets(double factor, Span<double> destination)
    {
        float[] offsets = Offsets ?? [];
        for (int i = 0; i < offsets.Length; i++)
        {
            destination[i] += factor * Simd.Widen(offsets[i]);
        }
    }

    /// <summary>A checksum whose sum over blocks does not depend on the order of the rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Checksum()
    {
        ulong sum = 0;
        for (int i = 0; i < Labels.Length; i++)
        {
            ulong row = Hashing.Mix(((ulong)Features.Checksum(i) << 32) | BitConverter.SingleToUInt32Bits(Labels[i]));
            sum += Hashing.Mix(row + ((ulong)BitConverter.SingleToUInt32Bits(Weights?[i] ?? 1) << 16) + (Piles?[i] ?? 0));
        }

        return sum;
    }

    private static int Length(Array? values) => values?.Length ?? 0;
}
