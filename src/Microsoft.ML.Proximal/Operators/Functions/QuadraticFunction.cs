using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(x) = ½xᵀAx + b·x + k</c>, with <c>prox(z, γ) = (I + γA)⁻¹(z − γb)</c>. It is also a smooth term. One
/// eigendecomposition, made on construction, serves every <c>γ</c>.
/// </summary>
/// <param name="matrix">The symmetric positive semidefinite matrix <c>A</c>.</param>
/// <param name="vector">The vector <c>b</c>; zeros by default.</param>
/// <param name="constant">The value <c>k</c>.</param>
public sealed class QuadraticFunction(Matrix<double> matrix, Vector<double>? vector = null, double constant = 0)
    : IProximalOperator, ISmoothFunction
{
    private readonly DiagonalizedQuadratic _form = new(matrix, vector);
    private readonly RowMatrix _matrix = new(matrix);
    private readonly double _constant = Ensure.Finite(constant);

    /// <inheritdoc cref="QuadraticFunction(Matrix{double}, Vector{double}, double)"/>
    public QuadraticFunction(double[,] matrix, ReadOnlySpan<double> vector = default, double constant = 0)
        : this(RowMatrix.FromArray(matrix), RowMatrix.FromSpan(vector), constant)
    {
    }

    bool ISmoothFunction.IsQuadratic => true;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        using var gradient = new PooledSpan(x.Length);
        return Evaluate(x, gradient.Span);
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, _matrix.Columns);
        destination.Clear();
        for (int i = 0; i < z.Length; i++)
        {
            // Dividing first keeps a huge step from overflowing.
            double damping = 1 + (stepSize * _form.Eigenvalues[i]), reach = 1 / ((1 / stepSize) + _form.Eigenvalues[i]);
            _form.Basis.AddRow(i, (_form.Basis.Dot(i, z) / damping) - (reach * _form.RotatedVector[i]), destination);
        }
    }

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Ensure.Spans(x, gradient, _matrix.Columns);
        _matrix.Multiply(x, gradient);
        double value = (TensorPrimitives.Dot(x, gradient) / 2) + TensorPrimitives.Dot<double>(_form.Vector, x) + _constant;
        TensorPrimitives.Add<double>(gradient, _form.Vector, gradient);
        return value;
    }
}
