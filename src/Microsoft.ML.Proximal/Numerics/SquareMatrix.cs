using System.Buffers;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>A row-major square matrix that can gain and lose rows and columns in place.</summary>
internal sealed class SquareMatrix
{
    private const int MirrorTile = 32;
    private const int RowsPerTask = 256;

    private double[] _values = [];

    /// <summary>Creates a matrix of zeros.</summary>
    public SquareMatrix(int size = 0) => Resize(size);

    public int Size { get; private set; }

    /// <summary>The distance between the starts of two rows.</summary>
    public int Stride { get; private set; }

    public ref double this[int row, int column] => ref _values[(row * Stride) + column];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int row) => _values.AsSpan(row * Stride, Size);

    /// <summary>All storage from the start of a row on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> From(int row) => _values.AsSpan(row * Stride);

    public void AddToDiagonal(ReadOnlySpan<double> values)
    {
        for (int i = 0; i < Size; i++)
        {
            this[i, i] += values[i];
        }
    }

    public double[] Diagonal()
    {
        double[] diagonal = new double[Size];
        for (int i = 0; i < Size; i++)
        {
            diagonal[i] = this[i, i];
        }

        return diagonal;
    }

    /// <summary>A copy of the given rows and columns, in that order.</summary>
    public SquareMatrix Gather(int[] indices)
    {
        var copy = new SquareMatrix(indices.Length);
        for (int i = 0; i < indices.Length; i++)
        {
            Vectors.Gather(Row(indices[i]), indices).CopyTo(copy.Row(i));
        }

        return copy;
    }

    /// <summary>Keeps the top left corner. Entries beyond it are unspecified, unless the matrix has never held any.</summary>
    public void Resize(int size)
    {
        if (size > Stride)
        {
            // An odd number of cache lines between rows keeps a column from falling into one cache set.
            int stride = (((Math.Max(size, Stride + (Stride / 8)) + 7) / 8) | 1) * 8;
            double[] values = new double[checked(stride * stride)];
            for (int i = 0; i < Size; i++)
            {
                Row(i).CopyTo(values.AsSpan(i * stride));
            }

            _values = values;
            Stride = stride;
        }

        Size = size;
    }

    /// <summary>Keeps only the given rows and columns, which are in increasing order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Keep(ReadOnlySpan<int> indices)
    {
        if (indices.Length == Size)
        {
            return;
        }

        for (int i = 0; i < indices.Length; i++)
        {
            Span<double> from = Row(indices[i]);
            Span<double> to = Row(i);
            for (int j = 0; j < indices.Length; j++)
            {
                to[j] = from[indices[j]];
            }
        }

        Size = indices.Length;
    }

    /// <summary>Copies the lower triangle of the rows from <paramref name="firstRow"/> on into the upper one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Mirror(int firstRow)
    {
        for (int top = firstRow; top < Size; top += MirrorTile)
        {
            int bottom = Math.Min(Size, top + MirrorTile);
            for (int j = 0; j < bottom; j++)
            {
                Span<double> row = Row(j);
                for (int i = Math.Max(top, j + 1); i < bottom; i++)
                {
                    row[i] = this[i, j];
                }
            }
        }
    }

    /// <summary><c>destination = Aᵀx</c>, at a cost that follows the non-zeros of <paramref name="x"/>.</summary>
    public void Multiply(double[] x, double[] destination, Workers workers)
    {
        int tasks = Math.Clamp(Size / RowsPerTask / 2 * 2, 1, 16);
        double[] parts = ArrayPool<double>.Shared.Rent(tasks * Size);
        workers.For(tasks, Cost.MatrixProduct(Size), task =>
        {
            int from = Size * task / tasks;
            int to = Size * (task + 1) / tasks;
            Span<double> part = task == 0 ? destination.AsSpan(0, Size) : parts.AsSpan(task * Size, Size);
            part.Clear();
            Kernels<double>.Widest.AddRows(From(from), Stride, x.AsSpan(from..to), part);
        });
        for (int task = 1; task < tasks; task++)
        {
            Vectors.AddScaled(parts.AsSpan(task * Size), 1, destination.AsSpan(0, Size));
        }

        ArrayPool<double>.Shared.Return(parts);
    }
}
