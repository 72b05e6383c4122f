using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Rows stored one after another, at a stride that may leave room for more columns.</summary>
internal sealed class DenseBlock(int rowCount, int width, int stride, ArraySegment<float> values) : FeatureBlock(rowCount)
{
    /// <summary>Picking out columns beats a vector loop over all of them below one column in this many.</summary>
    public const int Sparsity = 6;

    public ArraySegment<float> Values => values;

    public int Stride => stride;

    public override long Bytes => 4L * RowCount * width;

    public override RowShape Shape => new(width, RowCount, 0, 0);

    public override void Multiply(ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores)
    {
        if (weights.Models > 1)
        {
            ModelKernels.Widest.Multiply(this, weights, support, scores);
        }
        else if (support.Length > width / Sparsity)
        {
            Kernels<float>.Widest.Multiply(values, stride, weights.Values[..width], scores.Values[..RowCount]);
        }
        else
        {
            MultiplyAt(support, weights.Values, scores.Values);
        }
    }

    public override void AddRows(ModelMatrix factors, ModelMatrix sums)
    {
        if (factors.Models > 1)
        {
            ModelKernels.Widest.AddRows(this, factors, sums);
        }
        else
        {
            Kernels<float>.Widest.AddRows(values, stride, factors.Values[..RowCount], sums.Values[..width]);
        }
    }

    public override void AddMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares) =>
        Kernels<float>.Widest.AddMoments(values, stride, all.Shift, rowWeights[..RowCount], sums, squares);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddProducts(ReadOnlySpan<double> rowWeights, ReadOnlySpan<double> extras, ProductSum sum)
    {
        ColumnSelection selection = sum.Selection;
        Span<float> next = sum.NextDense;
        for (int i = 0; i < RowCount; i++)
        {
            if (rowWeights[i] != 0)
            {
                Pick(i, selection, 0, next);
                sum.AddDense(extras.IsEmpty ? 0 : extras[i], rowWeights[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override FeatureBlock Narrow(ColumnSelection selection, FeatureBlock? spent, int unchanged)
    {
        int count = selection.Count;
        var storage = spent as DenseBlock;
        if (storage is null || storage.Stride < count || storage.Values.Count < RowCount * storage.Stride)
        {
            // Working sets tend to double, so room for that saves the next copy.
            int room = Math.Max(count, Math.Min(2 * count, width / Sparsity));
            storage = new DenseBlock(RowCount, count, room, GC.AllocateUninitializedArray<float>(RowCount * room));
            unchanged = 0;
        }

        for (int i = 0; i < RowCount; i++)
        {
            Pick(i, selection, unchanged, storage.Values.AsSpan(i * storage.Stride));
        }

        return new DenseBlock(RowCount, count, storage.Stride, storage.Values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Entries(int row, ColumnSelection selection, int[] positions, double[] shifted)
    {
        ReadOnlySpan<float> own = Row(row);
        int[] columns = selection.Columns;
        double[] shift = selection.Shift;
        int count = 0;
        for (int position = 0; position < columns.Length; position++)
        {
            double value = Simd.Widen(own[columns[position]]) - shift[position];
            positions[count] = position;
            shifted[count] = value;

            // Adding a comparison of integers takes no branch, which zeros in no order would defeat.
            count += BitConverter.DoubleToInt64Bits(value) << 1 != 0 ? 1 : 0;
        }

        return count;
    }

    // The sum of each value's bits times an odd number that is particular to its column.
    public override uint Checksum(int row) => Hashing.OfRow(Row(row), []);

    /// <summary>Copies a row's selected values, from a position on, to the same positions of <paramref name="destination"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public unsafe void Pick(int row, ColumnSelection selection, int first, Span<float> destination)
    {
        if (selection.IsAll)
        {
            Row(row)[first..].CopyTo(destination[first..]);
            return;
        }

        // A selection's columns all lie within the width that it was made for.
        fixed (float* from = Row(row)[..selection.Width], to = destination[..selection.Count])
        fixed (int* columns = selection.Columns)
        {
            nint k = first;
            nint count = selection.Count;
            for (; k + 4 <= count; k += 4)
            {
                Vector128.Create(from[columns[k]], from[columns[k + 1]], from[columns[k + 2]], from[columns[k + 3]]).Store(to + k);
            }

            for (; k < count; k++)
            {
                to[k] = from[columns[k]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyAt(ReadOnlySpan<int> support, ReadOnlySpan<double> weights, Span<double> scores)
    {
        for (int i = 0; i < RowCount; i++)
        {
            ReadOnlySpan<float> row = Row(i);
            double sum = 0;
            foreach (int j in support)
            {
                sum += Simd.Widen(row[j]) * weights[j];
            }

            scores[i] = sum;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<float> Row(int row) => values.AsSpan(row * stride, width);
}
