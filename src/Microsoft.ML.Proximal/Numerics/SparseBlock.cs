using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Compressed sparse rows: row <c>i</c> holds the entries from <c>starts[i]</c> to <c>starts[i + 1]</c>, in any order.
/// Whoever builds one sees to it that every column is below the width; the loops here rely on that.
/// </summary>
internal sealed unsafe class SparseBlock(int rowCount, int width, int[] starts, int[] columns, float[] values) : FeatureBlock(rowCount)
{
    public int[] Columns => columns;

    public float[] Values => values;

    public override long Bytes => (8L * Count) + (4L * RowCount);

    public override double SweepCost => (30.0 * RowCount) + (3.0 * Count);

    private int Count => starts[RowCount];

    // A matrix of more than some 500 columns no longer fits the cache that scattered writes need.
    public override double ProductsCost(int columns) => Count * (8 + (Math.Min(columns, (double)Count / RowCount) * (columns <= 512 ? 2 : 6)));

    public override bool IsWorthNarrowingTo(int columns) => columns <= width / 2;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ReadOnlySpan<double> weights, ReadOnlySpan<int> support, Span<double> destination)
    {
        fixed (double* w = weights[..width])
        fixed (int* c = columns)
        fixed (float* v = values)
        {
            for (int i = 0; i < RowCount; i++)
            {
                nint k = starts[i], end = starts[i + 1];
                double even = 0, odd = 0;
                for (; k + 2 <= end; k += 2)
                {
                    even += v[k] * w[c[k]];
                    odd += v[k + 1] * w[c[k + 1]];
                }

                destination[i] = even + odd + (k < end ? v[k] * w[c[k]] : 0);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(ReadOnlySpan<double> factors, Span<double> destination)
    {
        fixed (double* d = destination[..width])
        fixed (int* c = columns)
        fixed (float* v = values)
        {
            for (int i = 0; i < RowCount; i++)
            {
                double factor = factors[i];
                for (nint k = starts[i], end = factor == 0 ? 0 : starts[i + 1]; k < end; k++)
                {
                    d[c[k]] += factor * v[k];
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares)
    {
        (int[] positions, double[] shifted) = Scratch(all);
        for (int i = 0; i < RowCount; i++)
        {
            double weight = rowWeights[i];
            for (int k = 0, count = weight == 0 ? 0 : ShiftRow(i, all, positions, shifted); k < count; k++)
            {
                double weighted = weight * shifted[k];
                sums[positions[k]] += weighted;
                squares[positions[k]] += weighted * shifted[k];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddProducts(ReadOnlySpan<double> rowWeights, ReadOnlySpan<double> extras, ProductSum sum)
    {
        (int[] positions, double[] shifted) = Scratch(sum.Selection);
        for (int i = 0; i < RowCount; i++)
        {
            if (rowWeights[i] != 0)
            {
                int count = ShiftRow(i, sum.Selection, positions, shifted);
                sum.AddSparse(positions.AsSpan(0, count), shifted, extras.IsEmpty ? 0 : extras[i], rowWeights[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override FeatureBlock Narrow(ColumnSelection selection, FeatureBlock? spent, int unchanged)
    {
        // Room for every entry, so that any later selection fits too.
        int[] keptColumns = (spent as SparseBlock)?.Columns ?? GC.AllocateUninitializedArray<int>(Count);
        float[] keptValues = (spent as SparseBlock)?.Values ?? GC.AllocateUninitializedArray<float>(Count);
        int[] keptStarts = new int[RowCount + 1];
        fixed (int* places = selection.Places.AsSpan(0, width), c = columns, keptColumn = keptColumns.AsSpan(0, Count))
        fixed (float* v = values, keptValue = keptValues.AsSpan(0, Count))
        {
            nint kept = 0;
            for (int i = 0; i < RowCount; i++)
            {
                for (nint k = starts[i], end = starts[i + 1]; k < end; k++)
                {
                    int place = places[c[k]];
                    keptColumn[kept] = place;
                    keptValue[kept] = v[k];
                    kept += ~place >>> 31;
                }

                keptStarts[i + 1] = (int)kept;
            }
        }

        return new SparseBlock(RowCount, selection.Count, keptStarts, keptColumns, keptValues);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override uint Checksum(int row)
    {
        uint sum = 0;
        for (int k = starts[row]; k < starts[row + 1]; k++)
        {
            uint bits = BitConverter.SingleToUInt32Bits(values[k]);
            sum += (bits ^ (bits >> 16)) * ((2 * (uint)columns[k]) + 1);
        }

        return sum;
    }

    private (int[] Positions, double[] Values) Scratch(ColumnSelection selection)
    {
        int longest = 0;
        for (int i = 0; i < RowCount; i++)
        {
            longest = Math.Max(longest, starts[i + 1] - starts[i]);
        }

        int length = longest + selection.Shifted.Length;
        return (new int[length], new double[length]);
    }

    // Lists a row's selected entries minus their shifts. Shifted columns come first, as they count even where absent.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int ShiftRow(int row, ColumnSelection selection, int[] positions, double[] shifted)
    {
        int count = 0;
        foreach (int position in selection.Shifted)
        {
            (positions[count], shifted[count]) = (position, -selection.Shift[position]);
            count++;
        }

        int[] places = selection.Places;
        for (int k = starts[row], end = starts[row + 1]; k < end; k++)
        {
            int place = places[columns[k]];
            if (place >= 0)
            {
                (positions[count], shifted[count]) = (place, values[k]);
                count++;
            }
            else if (place < -1)
            {
                shifted[-2 - place] += values[k];
            }
        }

        return count;
    }
}
