using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Rows stored one after another.</summary>
internal sealed class DenseBlock(int rowCount, int width, float[] values) : FeatureBlock(rowCount)
{
    /// <summary>Picking out columns beats a vector loop over all of them below one column in this many.</summary>
    private const int Sparsity = 6;

    public float[] Values => values;

    public override long Bytes => 4L * RowCount * width;

    public override double SweepCost => RowCount * (10 + (0.8 * width));

    public override double ProductsCost(int columns) => RowCount * ((columns / 14.0) + 3) * columns;

    public override bool IsWorthNarrowingTo(int columns) => columns <= width / Sparsity;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ReadOnlySpan<double> weights, ReadOnlySpan<int> support, Span<double> destination)
    {
        if (support.Length > width / Sparsity)
        {
            Kernels<float>.Widest.Multiply(values, width, weights, destination[..RowCount]);
            return;
        }

        for (int i = 0; i < RowCount; i++)
        {
            ReadOnlySpan<float> row = Row(i);
            double sum = 0;
            foreach (int j in support)
            {
                sum += row[j] * weights[j];
            }

            destination[i] = sum;
        }
    }

    public override void AddRows(ReadOnlySpan<double> factors, Span<double> destination) =>
        Kernels<float>.Widest.AddRows(values, width, factors[..RowCount], destination[..width]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares)
    {
        for (int i = 0; i < RowCount; i++)
        {
            if (rowWeights[i] != 0)
            {
                Kernels<float>.Widest.AddMoments(Row(i), all.Shift, rowWeights[i], sums, squares);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddProducts(ReadOnlySpan<double> rowWeights, ReadOnlySpan<double> extras, ProductSum sum)
    {
        ColumnSelection selection = sum.Selection;
        float[] picked = selection.IsAll ? [] : new float[selection.Count];
        for (int i = 0; i < RowCount; i++)
        {
            if (rowWeights[i] != 0)
            {
                sum.AddDense(selection.IsAll ? Row(i) : Pick(Row(i), selection.Columns, picked), extras.IsEmpty ? 0 : extras[i], rowWeights[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override FeatureBlock Narrow(ColumnSelection selection, FeatureBlock? spent)
    {
        int count = selection.Count;
        float[] narrow = spent is DenseBlock { Values: var old } && old.Length >= RowCount * count
            ? old
            : GC.AllocateUninitializedArray<float>(RowCount * Math.Max(count, Math.Min(3 * count, width / Sparsity)));
        for (int i = 0; i < RowCount; i++)
        {
            Pick(Row(i), selection.Columns, narrow.AsSpan(i * count, count));
        }

        return new DenseBlock(RowCount, count, narrow);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Span<float> Pick(ReadOnlySpan<float> row, int[] columns, Span<float> destination)
    {
        for (int k = 0; k < columns.Length; k++)
        {
            destination[k] = row[columns[k]];
        }

        return destination;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<float> Row(int row) => values.AsSpan(row * width, width);
}
