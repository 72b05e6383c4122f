using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>f(x) = ½‖Ax − b‖²</c>, with <c>∇f(x) = Aᵀ(Ax − b)</c> and <c>L = ‖A‖₂²</c>.</summary>
/// <param name="matrix">The matrix <c>A</c>, dense or sparse.</param>
/// <param name="targets">The vector <c>b</c>, with an entry for each row.</param>
public sealed class LeastSquaresFunction(Matrix<double> matrix, Vector<double> targets) : ISmoothFunction
{
    private readonly RowMatrix _matrix = new(matrix);
    private readonly double[] _targets = Ensure.Vector(Ensure.NotNull(targets).ToArray(), matrix.RowCount, nameof(targets));

    /// <inheritdoc cref="LeastSquaresFunction(Matrix{double}, Vector{double})"/>
    public LeastSquaresFunction(double[,] matrix, ReadOnlySpan<double> targets)
        : this(RowMatrix.FromArray(matrix), RowMatrix.FromSpan(targets))
    {
    }

    bool ISmoothFunction.IsQuadratic => true;

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Ensure.Spans(x, gradient, _matrix.Columns);
        gradient.Clear();
        double squares = 0;
        for (int i = 0; i < _targets.Length; i++)
        {
            double residual = _matrix.Dot(i, x) - _targets[i];
            squares += residual * residual;
            _matrix.AddRow(i, residual, gradient);
        }

        return squares / 2;
    }
}
