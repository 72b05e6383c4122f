using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(Ax + v)</c> where <c>AAᵀ = αI</c>, with <c>prox(z, γ) = z + Aᵀ(prox_c(Az + v, γα) − Az − v) / α</c>.
/// </summary>
public sealed class OrthogonalComposition : IProximalOperator
{
    private readonly IProximalOperator _function;
    private readonly RowMatrix _matrix;
    private readonly double[] _offset;
    private readonly double _rowLength;

    /// <summary>Creates the composition.</summary>
    /// <param name="function">The function <c>c</c>.</param>
    /// <param name="matrix">The matrix <c>A</c>, whose rows are orthogonal and equally long.</param>
    /// <param name="offset">The vector <c>v</c>; zeros by default.</param>
    public OrthogonalComposition(IProximalOperator function, Matrix<double> matrix, Vector<double>? offset = null)
    {
        _function = Ensure.NotNull(function);
        _matrix = new RowMatrix(matrix);
        _offset = Ensure.Optional(offset?.ToArray(), matrix.RowCount, nameof(offset)) ?? new double[matrix.RowCount];
        _rowLength = Euclidean.Norm(matrix.Row(0).ToArray());
        double[] row = new double[matrix.ColumnCount], products = new double[matrix.RowCount];
        for (int i = 0; i < products.Length; i++)
        {
            Array.Clear(row);
            _matrix.AddRow(i, 1 / _rowLength, row);
            _matrix.Multiply(row, products);
            products[i] -= _rowLength;
            if (!(Euclidean.Largest(products) < 1e-10 * _rowLength))
            {
                throw new ArgumentException($"The rows must be orthogonal, equally long and not zero, and row {i} is not.", nameof(matrix));
            }
        }
    }

    /// <inheritdoc cref="OrthogonalComposition(IProximalOperator, Matrix{double}, Vector{double})"/>
    public OrthogonalComposition(IProximalOperator function, double[,] matrix, ReadOnlySpan<double> offset = default)
        : this(function, RowMatrix.FromArray(matrix), RowMatrix.FromSpan(offset))
    {
    }

    /// <inheritdoc/>
    public bool IsConvex => _function.IsConvex;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, _matrix.Columns);
        using var image = new PooledSpan(_matrix.Rows);
        Map(x, image.Span);
        return InnerFunction.Value(_function, image.Span, _rowLength * Euclidean.Norm(x));
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, _matrix.Columns);
        using PooledSpan image = new(_matrix.Rows), target = new(_matrix.Rows);
        Map(z, image.Span);
        _function.Prox(image.Span, InnerFunction.Step(stepSize * _rowLength * _rowLength), target.Span);
        var equations = new Preimage(this, target.Span, image.Span);
        Reprojection.Run(equations, z, destination, static (preimage, x) => preimage.MoveOnto(x));
    }

    private void Map(ReadOnlySpan<double> x, Span<double> image)
    {
        _matrix.Multiply(x, image);
        TensorPrimitives.Add<double>(image, _offset, image);
    }

    /// <summary>The points with <c>Ax + v = target</c>. The rule's last step is the projection onto them.</summary>
    private readonly ref struct Preimage(OrthogonalComposition rule, ReadOnlySpan<double> target, Span<double> image)
    {
        private readonly ReadOnlySpan<double> _target = target;
        private readonly Span<double> _image = image;

        public void MoveOnto(Span<double> x)
        {
            rule.Map(x, _image);
            for (int i = 0; i < _image.Length; i++)
            {
                rule._matrix.AddRow(i, (_target[i] - _image[i]) / rule._rowLength / rule._rowLength, x);
            }
        }
    }
}
