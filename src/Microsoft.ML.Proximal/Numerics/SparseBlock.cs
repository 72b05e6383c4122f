using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Compressed sparse rows: row <c>i</c> holds the entries from <c>starts[i]</c> to <c>starts[i + 1]</c>, in any order.
/// Whoever builds one sees to it that every column is below the width, also in the <see cref="Overrun"/>; the loops here rely on that.
/// </summary>
internal sealed unsafe class SparseBlock(int rowCount, int width, int[] starts, int[] columns, float[] values) : FeatureBlock(rowCount)
{
    /// <summary>Loops take four entries at a time, so the arrays go on for this many after the last row.</summary>
    public const int Overrun = 3;

    public int[] Starts => starts;

    public int[] Columns => columns;

    public float[] Values => values;

    public override long Bytes => (8L * Count) + (4L * RowCount);

    public override RowShape Shape => new(width, 0, RowCount, Count);

    private int Count => starts[RowCount];

    /// <summary>
    /// Copies columns or values, with their overrun, into an old array if they fit, or else into a new one of the given room.
    /// </summary>
    public static T[] Stored<T>(ReadOnlySpan<T> entries, int room, T[]? old = null)
    {
        T[] copy = old?.Length >= entries.Length + Overrun ? old : GC.AllocateUninitializedArray<T>(room + Overrun);
        entries.CopyTo(copy);
        copy.AsSpan(entries.Length, Overrun).Clear();
        return copy;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores)
    {
        if (weights.Models > 1)
        {
            ModelKernels.Widest.Multiply(this, weights, scores);
            return;
        }

        Span<double> destination = scores.Values;
        fixed (double* w = weights.Values[..width])
        fixed (int* c = columns)
        fixed (float* v = values)
        {
            for (int i = 0; i < RowCount; i++)
            {
                Vector128<double> low = default, high = default;
                for (nint k = starts[i], end = starts[i + 1]; k < end; k += 4)
                {
                    Vector128<float> four = Four(v + k, end - k);
                    low = Vector128.MultiplyAddEstimate(Vector128.WidenLower(four), Vector128.Create(w[c[k]], w[c[k + 1]]), low);
                    high = Vector128.MultiplyAddEstimate(Vector128.WidenUpper(four), Vector128.Create(w[c[k + 2]], w[c[k + 3]]), high);
                }

                destination[i] = Vector128.Sum(low + high);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(ModelMatrix factors, ModelMatrix sums)
    {
        if (factors.Models > 1)
        {
            ModelKernels.Widest.AddRows(this, factors, sums);
            return;
        }

        ReadOnlySpan<double> byRow = factors.Values;
        fixed (double* d = sums.Values[..width])
        fixed (int* c = columns)
        fixed (float* v = values)
        {
            for (int i = 0; i < RowCount; i++)
            {
                double factor = byRow[i];
                for (nint k = starts[i], end = factor == 0 ? 0 : starts[i + 1]; k < end; k += 4)
                {
                    Vector128<float> four = Four(v + k, end - k);
                    Scatter(Vector128.WidenLower(four) * factor, c + k, d);
                    Scatter(Vector128.WidenUpper(four) * factor, c + k + 2, d);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares)
    {
        if (all.Shifted.Length > 0)
        {
            AddShiftedMoments(rowWeights, all, sums, squares);
            return;
        }

        fixed (double* first = sums[..width], second = squares[..width])
        fixed (int* c = columns)
        fixed (float* v = values)
        {
            for (int i = 0; i < RowCount; i++)
            {
                double weight = rowWeights[i];
                for (nint k = starts[i], end = starts[i + 1]; k < end; k++)
                {
                    double value = Simd.Widen(v[k]), weighted = weight * value;
                    first[c[k]] += weighted;
                    second[c[k]] += weighted * value;
                }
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
                int count = Entries(i, sum.Selection, positions, shifted);
                sum.AddSparse(positions.AsSpan(0, count), shifted, extras.IsEmpty ? 0 : extras[i], rowWeights[i]);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override FeatureBlock Narrow(ColumnSelection selection, FeatureBlock? spent, int unchanged)
    {
        int[] keptColumns = ArrayPool<int>.Shared.Rent(Count + Overrun);
        float[] keptValues = ArrayPool<float>.Shared.Rent(Count + Overrun);
        int[] keptStarts = new int[RowCount + 1];
        fixed (int* places = selection.Places.AsSpan(0, width), c = columns, keptColumn = keptColumns.AsSpan(0, Count + Overrun))
        fixed (float* v = values, keptValue = keptValues.AsSpan(0, Count + Overrun))
        {
            nint kept = 0;
            for (int i = 0; i < RowCount; i++)
            {
                for (nint k = starts[i], end = starts[i + 1]; k < end; k += 4)
                {
                    // Every entry is written, and only a selected one within the row is not overwritten by the next.
                    int p0 = places[c[k]], p1 = places[c[k + 1]], p2 = places[c[k + 2]], p3 = places[c[k + 3]], last = (int)(end - k - 1);
                    float v0 = v[k], v1 = v[k + 1], v2 = v[k + 2], v3 = v[k + 3];
                    kept += Keep(p0, v0, last, keptColumn + kept, keptValue + kept);
                    kept += Keep(p1, v1, last - 1, keptColumn + kept, keptValue + kept);
                    kept += Keep(p2, v2, last - 2, keptColumn + kept, keptValue + kept);
                    kept += Keep(p3, v3, last - 3, keptColumn + kept, keptValue + kept);
                }

                keptStarts[i + 1] = (int)kept;
            }
        }

        int count = keptStarts[RowCount], room = Math.Min(count + (count / 2), Count);
        int[] narrowColumns = Stored(keptColumns.AsSpan(0, count), room, (spent as SparseBlock)?.Columns);
        float[] narrowValues = Stored(keptValues.AsSpan(0, count), room, (spent as SparseBlock)?.Values);
        ArrayPool<int>.Shared.Return(keptColumns);
        ArrayPool<float>.Shared.Return(keptValues);
        return new SparseBlock(RowCount, selection.Count, keptStarts, narrowColumns, narrowValues);
    }

    public override uint Checksum(int row) =>
        Hashing.OfRow(values.AsSpan(starts[row]..starts[row + 1]), columns.AsSpan(starts[row]..starts[row + 1]));

    // Shifted columns come first, as they count even where absent.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override int Entries(int row, ColumnSelection selection, int[] positions, double[] shifted)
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
                (positions[count], shifted[count]) = (place, Simd.Widen(values[k]));
                count++;
            }
            else if (place < -1)
            {
                shifted[-2 - place] += values[k];
            }
        }

        return count;
    }

    /// <summary>Four values, with zeros in place of those beyond the row.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Four(float* values, nint left) =>
        Vector128.Load(values) & Vector128.LessThan(Vector128<int>.Indices, Vector128.Create((int)left)).AsSingle();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Keep(int place, float value, int entriesAfter, int* keptColumn, float* keptValue)
    {
        *keptColumn = place;
        *keptValue = value;
        return ~(place | entriesAfter) >>> 31;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scatter(Vector128<double> pair, int* columns, double* destination)
    {
        double* first = destination + columns[0], second = destination + columns[1];
        *first += pair.ToScalar();
        *second += pair.GetElement(1);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddShiftedMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares)
    {
        (int[] positions, double[] shifted) = Scratch(all);
        for (int i = 0; i < RowCount; i++)
        {
            double weight = rowWeights[i];
            for (int k = 0, count = weight == 0 ? 0 : Entries(i, all, positions, shifted); k < count; k++)
            {
                double weighted = weight * shifted[k];
                sums[positions[k]] += weighted;
                squares[positions[k]] += weighted * shifted[k];
            }
        }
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
}
