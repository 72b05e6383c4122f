using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>{x : Ax = b}</c>, with the projection <c>z − A⁺(Az − b)</c>. Rows may be redundant, but must not contradict each other.
/// </summary>
/// <param name="matrix">The matrix <c>A</c>.</param>
/// <param name="values">The vector <c>b</c>, with an entry for each row.</param>
public sealed class AffineSet(Matrix<double> matrix, Vector<double> values) : IConvexSet
{
    private readonly OrthonormalEquations _equations = OrthonormalEquations.FromSystem(
        RowMatrix.Checked(matrix), Ensure.Vector(Ensure.NotNull(values).ToArray(), matrix.RowCount, nameof(values)));

    /// <inheritdoc cref="AffineSet(Matrix{double}, Vector{double})"/>
    public AffineSet(double[,] matrix, ReadOnlySpan<double> values)
        : this(RowMatrix.FromArray(matrix), RowMatrix.FromSpan(values))
    {
    }

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination) => _equations.Project(z, destination);
}
