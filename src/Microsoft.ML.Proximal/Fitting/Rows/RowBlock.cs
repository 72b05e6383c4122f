using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A few usable rows.</summary>
/// <param name="Index">The block's place in the pass.</param>
/// <param name="Features">Their features.</param>
/// <param name="Labels">Their labels.</param>
/// <param name="Weights">Their positive weights, or null for ones.</param>
/// <param name="Folds">Their folds, or null without cross-validation.</param>
internal sealed record RowBlock(int Index, FeatureBlock Features, float[] Labels, float[]? Weights, ushort[]? Folds)
{
    public int Count => Labels.Length;

    /// <summary>Its memory, with the two curvatures per row that a fit keeps beside it.</summary>
    public long Bytes => Features.Bytes + (Count * (20L + (Weights is null ? 0 : 4) + (Folds is null ? 0 : 2)));

    /// <summary>Writes each row's weight, or 0 if it is not in one of the given folds. Null stands for all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetWeights(bool[]? folds, Span<double> destination)
    {
        destination[..Count].Fill(1);
        for (int i = 0; i < Weights?.Length; i++)
        {
            destination[i] = Simd.Widen(Weights[i]);
        }

        for (int i = 0; folds is not null && i < Count; i++)
        {
            destination[i] = folds[Folds![i]] ? destination[i] : 0;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetLabels(double shift, Span<double> destination)
    {
        for (int i = 0; i < Labels.Length; i++)
        {
            destination[i] = Simd.Widen(Labels[i]) - shift;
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
            sum += Hashing.Mix(row + ((ulong)BitConverter.SingleToUInt32Bits(Weights?[i] ?? 1) << 16) + (Folds?[i] ?? 0));
        }

        return sum;
    }
}
