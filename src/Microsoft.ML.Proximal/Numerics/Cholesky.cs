using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// The factor <c>L</c> of a positive semidefinite <c>A = LLᵀ</c>, kept up to date as <c>A</c> gains and loses rows.
/// A pivot that rounding has made too small is raised, so a singular matrix gives a long step instead of a failure.
/// </summary>
internal sealed class Cholesky
{
    private const int RowsPerBand = 64;
    private const double SmallestPivot = 1e-14;

    /// <summary>The rows of <c>L</c>, in bands that are just wide enough for their last row. Growing never copies them.</summary>
    private readonly List<double[]> _bands = [];

    /// <summary>The diagonal of <c>A</c>.</summary>
    private readonly List<double> _diagonal = [];

    /// <summary>Writes row <paramref name="index"/> of <c>A</c>, up to and including the diagonal, over zeros.</summary>
    public delegate void RowWriter(int index, Span<double> row);

    public int Size => _diagonal.Count;

    /// <summary>Whether a pivot has been raised.</summary>
    public bool IsPerturbed { get; private set; }

    /// <summary>The share of its diagonal entry in <c>A</c> that a row does not have in common with those before it.</summary>
    public double Independence(int index) => Row(index)[index] * Row(index)[index] / _diagonal[index];

    public void Truncate(int size)
    {
        _diagonal.RemoveRange(size, _diagonal.Count - size);
        IsPerturbed &= size > 0;
    }

    /// <summary>Adds rows until there are <paramref name="size"/>. <paramref name="write"/> may be called from several threads.</summary>
    public void Grow(int size, RowWriter write, Workers workers)
    {
        int first = Size;
        while (_bands.Count * RowsPerBand < size)
        {
            _bands.Add(GC.AllocateUninitializedArray<double>(RowsPerBand * Stride(_bands.Count * RowsPerBand)));
        }

        CollectionsMarshal.SetCount(_diagonal, size);
        for (int top = first, bottom; top < size; top = bottom)
        {
            // Up to the column of the first, the new rows of a band depend only on finished ones.
            bottom = BandEnd(top);
            int fours = (bottom - top + 3) / 4;
            int tasks = Math.Min(fours, 2 * ((fours + 7) / 8));
            workers.For(tasks, Cost.FactorGrowth(top, bottom), task =>
                Begin(top + (4 * (fours * task / tasks)), Math.Min(bottom, top + (4 * (fours * (task + 1) / tasks))), top, write));
            Complete(top, bottom);
        }
    }

    /// <summary>Removes a row and column of <c>A</c>. Givens rotations make the rows below it triangular again.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Remove(int index)
    {
        double[] cosines = new double[Size];
        double[] sines = new double[Size];
        for (int i = index + 1; i < Size; i++)
        {
            Span<double> from = Row(i);
            Span<double> to = Row(i - 1);
            from[..index].CopyTo(to);
            double carried = from[index];
            for (int j = index + 1; j < i; j++)
            {
                to[j - 1] = (cosines[j] * from[j]) + (sines[j] * carried);
                carried = double.MultiplyAddEstimate(cosines[j], carried, -sines[j] * from[j]);
            }

            double length = Math.Sqrt((from[i] * from[i]) + (carried * carried));
            cosines[i] = from[i] / length;
            sines[i] = carried / length;
            to[i - 1] = length;
        }

        _diagonal.RemoveAt(index);
    }

    /// <summary><c>x ← L⁻¹x</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveLower(Span<double> x)
    {
        int first = 0;
        while (first < Size && x[first] == 0)
        {
            first++;
        }

        Span<double> dots = stackalloc double[RowsPerBand];
        for (int top = first, bottom; top < Size; top = bottom)
        {
            bottom = BandEnd(top);
            Kernels<double>.Widest.Multiply(From(top)[first..], Stride(top), x[first..top], dots[..(bottom - top)]);
            for (int i = top; i < bottom; i++)
            {
                Span<double> row = Row(i);
                x[i] = (x[i] - dots[i - top] - Vectors.Dot(row[top..], x[top..i])) / row[i];
            }
        }
    }

    /// <summary><c>x ← L⁻ᵀx</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveUpper(Span<double> x)
    {
        Span<double> factors = stackalloc double[RowsPerBand];
        for (int bottom = Size, top; bottom > 0; bottom = top)
        {
            top = (bottom - 1) / RowsPerBand * RowsPerBand;
            for (int i = bottom - 1; i >= top; i--)
            {
                Span<double> row = Row(i);
                x[i] /= row[i];
                factors[i - top] = -x[i];
                Vectors.AddScaled(row[top..], -x[i], x[top..i]);
            }

            Kernels<double>.Widest.AddRows(From(top), Stride(top), factors[..(bottom - top)], x[..top]);
        }
    }

    // An odd number of cache lines between rows keeps a column from falling into one cache set.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Stride(int row) => (row | (RowsPerBand - 1)) + 9;

    private int BandEnd(int row) => Math.Min(Size, (row | (RowsPerBand - 1)) + 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> From(int row) => _bands[row / RowsPerBand].AsSpan(row % RowsPerBand * Stride(row));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Row(int row) => From(row)[..(row + 1)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Begin(int from, int to, int columns, RowWriter write)
    {
        for (int i = from; i < to; i++)
        {
            Span<double> row = Row(i);
            row.Clear();
            write(i, row);
            CollectionsMarshal.AsSpan(_diagonal)[i] = row[i];
        }

        Eliminate(from, to, 0, columns);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Complete(int top, int bottom)
    {
        for (int j = top; j < bottom; j++)
        {
            Span<double> row = Row(j);
            double pivot = row[j] - Vectors.Dot(row, row[..j]);
            double floor = SmallestPivot * _diagonal[j];
            IsPerturbed |= !(pivot > floor);
            row[j] = Math.Sqrt(Math.Max(Math.Abs(pivot), floor));
            if (j + 1 < bottom)
            {
                Eliminate(j + 1, bottom, j, j + 1);
            }
        }
    }

    /// <summary>Turns some columns of some rows of one band from entries of <c>A</c> into entries of <c>L</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Eliminate(int from, int to, int firstColumn, int endColumn)
    {
        Span<double> dots = stackalloc double[to - from];
        Span<double> rows = From(from);
        int stride = Stride(from);
        for (int j = firstColumn; j < endColumn; j++)
        {
            Span<double> pivotRow = Row(j);
            Kernels<double>.Widest.Multiply(rows, stride, pivotRow[..j], dots);
            double inverse = 1 / pivotRow[j];
            for (int i = 0; i < dots.Length; i++)
            {
                rows[(i * stride) + j] = (rows[(i * stride) + j] - dots[i]) * inverse;
            }
        }
    }
}
