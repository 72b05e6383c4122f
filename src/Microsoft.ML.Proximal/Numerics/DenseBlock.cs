using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Rows stored one after another, at a stride that may leave room for more columns.</summary>
internal sealed class DenseBlock(int rowCount, int width, int stride, ArraySegment<float> values) : FeatureBlock(rowCount)
{
    /// <summary>Picking out columns beats a vector loop over all of them below one column in this many.</summary>
    private const int Sparsity = 6;

    public ArraySegment<float> Values => values;

    public int Stride => stride;

    public override long Bytes => 4L * RowCount * width;

    public override double SweepCost => RowCount * (10.0 + width);

    public override double ProductsCost(int columns) => RowCount * ((columns / 14.0) + 3) * columns;

    public override bool IsWorthNarrowingTo(int columns) => columns <= width / Sparsity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ReadOnlySpan<double> weights, ReadOnlySpan<int> support, Span<double> destination)
    {
        if (support.Length > width / Sparsity)
        {
            Kernels<float>.Widest.Multiply(values, stride, weights, destination[..RowCount]);
            return;
        }

        for (int i = 0; i < RowCount; i++)
        {
            ReadOnlySpan<float> row = Row(i);
            double sum = 0;
            foreach (int j in support)
            {
                sum += Simd.Widen(row[j]) * weights[j];
            }

            destination[i] = sum;
        }
    }

    public override void AddRows(ReadOnlySpan<double> factors, Span<double> destination) =>
        Kernels<float>.Widest.AddRows(values, stride, factors[..RowCount], destination[..width]);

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
        int count = selection.Count, room = Math.Max(count, Math.Min(2 * count, width / Sparsity));
        (ArraySegment<float> narrow, room, unchanged) = spent is DenseBlock old && old.Stride >= count
            ? (old.Values, old.Stride, unchanged)
            : (new ArraySegment<float>(GC.AllocateUninitializedArray<float>(RowCount * room)), room, 0);
        for (int i = 0; i < RowCount; i++)
        {
            Pick(i, selection, unchanged, narrow.AsSpan(i * room));
        }

        return new DenseBlock(RowCount, count, room, narrow);
    }

    // The sum of each value's bits times an odd number that is particular to its column.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override uint Checksum(int row)
    {
        ReadOnlySpan<uint> bits = MemoryMarshal.Cast<float, uint>(Row(row));
        ReadOnlySpan<Vector<uint>> vectors = MemoryMarshal.Cast<uint, Vector<uint>>(bits);
        Vector<uint> sums = default, factors = (Vector<uint>.Indices * 2) + Vector<uint>.One;
        foreach (Vector<uint> vector in vectors)
        {
            sums += (vector ^ (vector >> 16)) * factors;
            factors += new Vector<uint>(2 * (uint)Vector<uint>.Count);
        }

        uint sum = Vector.Sum(sums);
        for (int j = vectors.Length * Vector<uint>.Count; j < bits.Length; j++)
        {
            sum += (bits[j] ^ (bits[j] >> 16)) * ((2 * (uint)j) + 1);
        }

        return sum;
    }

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
            nint k = first, count = selection.Count;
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<float> Row(int row) => values.AsSpan(row * stride, width);
}
