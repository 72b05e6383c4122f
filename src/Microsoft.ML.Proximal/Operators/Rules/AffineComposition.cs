using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(ax + v)</c>, with <c>prox(z, γ) = (prox_c(az + v, γa²) − v) / a</c>.</summary>
/// <param name="function">The function <c>c</c>.</param>
/// <param name="scale">The number <c>a ≠ 0</c>.</param>
/// <param name="offset">The vector <c>v</c>. Left empty, it is zeros.</param>
public sealed class AffineComposition(IProximalOperator function, double scale, ReadOnlySpan<double> offset = default) : IProximalOperator
{
    private readonly IProximalOperator _function = Ensure.NotNull(function);
    private readonly double[]? _offset = Ensure.Optional(offset);
    private readonly double _scale = Ensure.Finite(scale) != 0
        ? scale
        : throw new ArgumentOutOfRangeException(nameof(scale), scale, "The value must not be zero.");

    /// <inheritdoc/>
    public bool IsConvex => _function.IsConvex;

    private int Dimension => _offset?.Length ?? Ensure.AnyDimension;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, Dimension);
        using var image = new PooledSpan(x.Length);
        Map(x, image.Span);
        return InnerFunction.Value(_function, image.Span, Math.Abs(_scale) * Euclidean.Norm(x));
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, Dimension);
        using var image = new PooledSpan(z.Length);
        Map(z, image.Span);
        _function.Prox(image.Span, InnerFunction.Step(stepSize * _scale * _scale), destination);
        if (_offset is not null)
        {
            TensorPrimitives.Subtract<double>(destination, _offset, destination);
        }

        TensorPrimitives.Divide(destination, _scale, destination);
    }

    private void Map(ReadOnlySpan<double> x, Span<double> image)
    {
        TensorPrimitives.Multiply(x, _scale, image);
        if (_offset is not null)
        {
            TensorPrimitives.Add<double>(image, _offset, image);
        }
    }
}
