using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>{Bu + v : any u}</c>, with the projection <c>v + BB⁺(z − v)</c>. Columns may be redundant.</summary>
public sealed class AffineImage : IConvexSet
{
    private readonly RowMatrix _directions;
    private readonly double[] _shortestPoint;

    /// <summary>Creates the set.</summary>
    /// <param name="matrix">The matrix <c>B</c>, with a row for each coordinate.</param>
    /// <param name="offset">The vector <c>v</c>; zeros by default.</param>
    public AffineImage(Matrix<double> matrix, Vector<double>? offset = null)
    {
        // The shortest point of the set is the part of v with Bᵀv = 0.
        var complement = OrthonormalEquations.FromSystem(RowMatrix.Checked(matrix).Transpose(), new double[matrix.ColumnCount]);
        (_directions, _shortestPoint) = (complement.Normals, new double[matrix.RowCount]);
        if (Ensure.Optional(offset?.ToArray(), matrix.RowCount, nameof(offset)) is { } point)
        {
            complement.Project(point, _shortestPoint);
        }
    }

    /// <inheritdoc cref="AffineImage(Matrix{double}, Vector{double})"/>
    public AffineImage(double[,] matrix, ReadOnlySpan<double> offset = default)
        : this(RowMatrix.FromArray(matrix), RowMatrix.FromSpan(offset))
    {
    }

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, _shortestPoint.Length);
        _shortestPoint.CopyTo(destination);
        for (int k = 0; k < _directions.Rows; k++)
        {
            _directions.AddRow(k, _directions.Dot(k, z), destination);
        }
    }
}
