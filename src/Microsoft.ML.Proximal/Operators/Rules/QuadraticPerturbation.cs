using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(x) + v·x + (β/2)‖x‖²</c>, with <c>prox(z, γ) = prox_c((z − γv)/(1 + γβ), γ/(1 + γβ))</c>. Around an
/// <see cref="L1Norm"/> it is the elastic net.
/// </summary>
/// <param name="function">The function <c>c</c>.</param>
/// <param name="curvature">The factor <c>β ≥ 0</c>.</param>
/// <param name="slopes">The vector <c>v</c>. Left empty, it is zeros.</param>
public sealed class QuadraticPerturbation(IProximalOperator function, double curvature, ReadOnlySpan<double> slopes = default) : IProximalOperator
{
    private readonly IProximalOperator _function = Ensure.NotNull(function);
    private readonly double _curvature = Ensure.NonNegative(curvature);
    private readonly double[]? _slopes = Ensure.Optional(slopes);

    /// <inheritdoc/>
    public bool IsConvex => _function.IsConvex;

    private int Dimension => _slopes?.Length ?? Ensure.AnyDimension;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, Dimension);
        double norm = Euclidean.Norm(x), linear = _slopes is null ? 0 : TensorPrimitives.Dot<double>(_slopes, x);
        return _function.Value(x) + linear + (_curvature / 2 * norm * norm);
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, Dimension);
        double innerStep = InnerFunction.Step(1 / ((1 / stepSize) + _curvature));
        using var center = new PooledSpan(z.Length);
        TensorPrimitives.Divide(z, 1 + (stepSize * _curvature), center.Span);
        if (_slopes is not null)
        {
            TensorPrimitives.MultiplyAdd<double>(_slopes, -innerStep, center.Span, center.Span);
        }

        _function.Prox(center.Span, innerStep, destination);
    }
}
