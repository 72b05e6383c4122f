using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>A positive semidefinite matrix <c>A = QᵀΛQ</c> and a vector <c>b</c>, in the basis of the eigenvectors.</summary>
internal sealed class DiagonalizedQuadratic
{
    public DiagonalizedQuadratic(Matrix<double> matrix, Vector<double>? vector)
    {
        int size = RowMatrix.Checked(matrix).RowCount;
        double largest = Math.Max(matrix.Enumerate(Zeros.AllowSkip).DefaultIfEmpty().Max(Math.Abs), Euclidean.Underflow);
        Matrix<double> scaled = Matrix<double>.Build.DenseOfMatrix(matrix) / largest;
        if (matrix.ColumnCount != size || (scaled - scaled.Transpose()).Exists(entry => Math.Abs(entry) > 1e-10))
        {
            throw new ArgumentException("The matrix must be square and symmetric.", nameof(matrix));
        }

        Vector = Ensure.Optional(vector?.ToArray(), size, nameof(vector)) ?? new double[size];
        var decomposition = ((scaled + scaled.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        double[] values = [.. decomposition.EigenValues.Select(value => value.Real)];
        double radius = Euclidean.Largest(values);
        if (values.Min() < -1e-10 * radius)
        {
            throw new ArgumentException(
                $"The matrix must be positive semidefinite, but it has the eigenvalue {values.Min() * largest:G3}.", nameof(matrix));
        }

        Eigenvalues = [.. values.Select(value => value > size * Euclidean.Precision * radius ? value * largest : 0)];
        Basis = new RowMatrix(decomposition.EigenVectors.ToColumnArrays(), size);
        RotatedVector = new double[size];
        Basis.Multiply(Vector, RotatedVector);
    }

    /// <summary><c>Q</c>, with an eigenvector in each row.</summary>
    public RowMatrix Basis { get; }

    /// <summary>The diagonal of <c>Λ</c>. Eigenvalues that are lost in rounding are exactly 0.</summary>
    public double[] Eigenvalues { get; }

    /// <summary><c>b</c>.</summary>
    public double[] Vector { get; }

    /// <summary><c>Qb</c>.</summary>
    public double[] RotatedVector { get; }
}
