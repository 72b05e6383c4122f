using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>a c(x/a)</c>, with <c>prox(z, γ) = a prox_c(z/a, γ/a)</c>.</summary>
/// <param name="function">The function <c>c</c>.</param>
/// <param name="scale">The number <c>a &gt; 0</c>.</param>
public sealed class Perspective(IProximalOperator function, double scale) : IProximalOperator
{
    private readonly IProximalOperator _function = Ensure.NotNull(function);
    private readonly double _scale = Ensure.Positive(scale);

    /// <inheritdoc/>
    public bool IsConvex => _function.IsConvex;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        using var shrunk = new PooledSpan(x.Length);
        TensorPrimitives.Divide(x, _scale, shrunk.Span);
        return _scale * InnerFunction.Value(_function, shrunk.Span, Euclidean.Norm(shrunk.Span));
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        using var shrunk = new PooledSpan(z.Length);
        TensorPrimitives.Divide(z, _scale, shrunk.Span);
        _function.Prox(shrunk.Span, InnerFunction.Step(stepSize / _scale), destination);
        TensorPrimitives.Multiply(destination, _scale, destination);
    }
}
