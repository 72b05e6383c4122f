using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>A private copy of a matrix, by rows, with products on spans. A sparse matrix stays sparse.</summary>
internal sealed class RowMatrix
{
    private readonly double[][] _values;
    private readonly int[][]? _indices;

    public RowMatrix(Matrix<double> matrix)
    {
        Columns = Checked(matrix).ColumnCount;
        if (matrix.Storage.IsDense)
        {
            _values = matrix.ToRowArrays();
            return;
        }

        var rows = matrix.EnumerateIndexed(Zeros.AllowSkip).ToLookup(entry => entry.Item1);
        _indices = [.. Enumerable.Range(0, matrix.RowCount).Select(i => rows[i].Select(entry => entry.Item2).ToArray())];
        _values = [.. Enumerable.Range(0, matrix.RowCount).Select(i => rows[i].Select(entry => entry.Item3).ToArray())];
    }

    public RowMatrix(IEnumerable<double[]> rows, int columns) => (_values, Columns) = ([.. rows], columns);

    public int Rows => _values.Length;

    public int Columns { get; }

    public static Matrix<double> Checked(Matrix<double> matrix) =>
        Ensure.NotNull(matrix) is { RowCount: > 0, ColumnCount: > 0 } && matrix.ForAll(double.IsFinite)
            ? matrix
            : throw new ArgumentException("The matrix must have at least one entry, and only finite ones.", nameof(matrix));

    public static Matrix<double> FromArray(double[,] matrix) => Matrix<double>.Build.DenseOfArray(Ensure.NotNull(matrix));

    public static Vector<double> FromSpan(ReadOnlySpan<double> values) => Vector<double>.Build.Dense(values.ToArray());

    /// <summary><c>aᵢ·x</c>.</summary>
    public double Dot(int row, ReadOnlySpan<double> x)
    {
        double[] values = _values[row];
        if (_indices is null)
        {
            return TensorPrimitives.Dot<double>(values, x);
        }

        int[] indices = _indices[row];
        double sum = 0;
        for (int k = 0; k < values.Length; k++)
        {
            sum += values[k] * x[indices[k]];
        }

        return sum;
    }

    /// <summary>Adds <paramref name="factor"/> times <c>aᵢ</c> to <paramref name="sum"/>.</summary>
    public void AddRow(int row, double factor, Span<double> sum)
    {
        double[] values = _values[row];
        if (_indices is null)
        {
            TensorPrimitives.MultiplyAdd<double>(values, factor, sum, sum);
            return;
        }

        int[] indices = _indices[row];
        for (int k = 0; k < values.Length; k++)
        {
            sum[indices[k]] += factor * values[k];
        }
    }

    /// <summary>Computes <c>Ax</c>.</summary>
    public void Multiply(ReadOnlySpan<double> x, Span<double> destination)
    {
        for (int i = 0; i < Rows; i++)
        {
            destination[i] = Dot(i, x);
        }
    }

    /// <summary>Computes <c>Aᵀy</c>.</summary>
    public void MultiplyTransposed(ReadOnlySpan<double> y, Span<double> destination)
    {
        destination.Clear();
        for (int i = 0; i < Rows; i++)
        {
            AddRow(i, y[i], destination);
        }
    }
}
