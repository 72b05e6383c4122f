using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>Equations <c>Qx = d</c> with orthonormal rows, whose nearest solution to <c>z</c> is <c>z − Qᵀ(Qz − d)</c>.</summary>
internal sealed class OrthonormalEquations(RowMatrix normals, double[] levels)
{
    public RowMatrix Normals => normals;

    /// <summary>The single equation <c>a·x = b</c>.</summary>
    public static OrthonormalEquations FromNormal(ReadOnlySpan<double> normal, double value)
    {
        (double[] unit, double level) = Normalize(normal, value);
        return new(new RowMatrix([unit], unit.Length), [level]);
    }

    /// <summary>Divides <c>a·x = b</c> by <c>‖a‖</c>.</summary>
    public static (double[] Normal, double Level) Normalize(ReadOnlySpan<double> normal, double value)
    {
        double[] unit = Ensure.Vector(normal);
        double norm = Euclidean.Norm(unit);
        if (!double.IsFinite(value / norm))
        {
            throw new ArgumentException("The normal must not be zero, nor negligible beside the right-hand side.", nameof(normal));
        }

        TensorPrimitives.Divide<double>(unit, norm, unit);
        return (unit, value / norm);
    }

    /// <summary>Reduces <c>Ax = b</c> to independent equations by a singular value decomposition.</summary>
    public static OrthonormalEquations FromSystem(Matrix<double> matrix, double[] values)
    {
        // With rows of unit length, the rank does not depend on the units of each equation.
        double[][] rows = matrix.ToRowArrays();
        var right = Vector<double>.Build.DenseOfArray(values);
        for (int i = 0; i < rows.Length; i++)
        {
            if (Euclidean.Largest(rows[i]) > 0)
            {
                (rows[i], right[i]) = Normalize(rows[i], right[i]);
            }
            else if (right[i] != 0)
            {
                throw new ArgumentException($"The equations have no solution: row {i} is zero and its value is not.", nameof(values));
            }
        }

        var scaled = Matrix<double>.Build.DenseOfRowArrays(rows);
        (Matrix<double> u, Vector<double> singular, Matrix<double> v) = ThinSvd(scaled);
        int rank = singular.Count(value => value > 8 * Math.Max(rows.Length, matrix.ColumnCount) * Euclidean.Precision * singular[0]);
        double[] levels = new double[rank];
        Vector<double> unexplained = right;
        for (int k = 0; k < rank; k++)
        {
            double component = u.Column(k) * right;
            unexplained -= component * u.Column(k);
            levels[k] = component / singular[k];
        }

        return Euclidean.IsNegligible(Euclidean.Norm(unexplained.ToArray()), Euclidean.Norm(right.ToArray()))
            ? new(new RowMatrix(v.ToColumnArrays().Take(rank), matrix.ColumnCount), levels)
            : throw new ArgumentException("The equations contradict each other, so they have no solution.", nameof(values));
    }

    /// <summary><c>qᵢ·x − dᵢ</c>: the signed distance from one of the hyperplanes.</summary>
    public double Excess(int row, ReadOnlySpan<double> x) => normals.Dot(row, x) - levels[row];

    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, normals.Columns);
        Reprojection.Run(this, z, destination, static (equations, x) => equations.MoveOnto(x));
    }

    // MathNet's decomposition is always full, so a thin QR factorization first removes the long side.
    private static (Matrix<double> U, Vector<double> Singular, Matrix<double> V) ThinSvd(Matrix<double> matrix)
    {
        bool isWide = matrix.RowCount < matrix.ColumnCount;
        var qr = (isWide ? matrix.Transpose() : matrix).QR(QRMethod.Thin);
        var svd = qr.R.Svd();
        (Matrix<double> longSide, Matrix<double> shortSide) = (qr.Q * svd.U, svd.VT.Transpose());
        return isWide ? (shortSide, svd.S, longSide) : (longSide, svd.S, shortSide);
    }

    private void MoveOnto(Span<double> x)
    {
        for (int i = 0; i < levels.Length; i++)
        {
            normals.AddRow(i, -Excess(i, x), x);
        }
    }
}
