using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = a·x + b</c>, with <c>prox(z, γ) = z − γa</c>. It is also a smooth term.</summary>
/// <param name="slopes">The vector <c>a</c>.</param>
/// <param name="constant">The value <c>b</c>.</param>
public sealed class AffineFunction(ReadOnlySpan<double> slopes, double constant = 0) : IProximalOperator, ISmoothFunction
{
    private readonly double[] _slopes = Ensure.Vector(slopes);
    private readonly double _constant = Ensure.Finite(constant);

    bool ISmoothFunction.IsQuadratic => true;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, _slopes.Length);
        return TensorPrimitives.Dot<double>(_slopes, x) + _constant;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, _slopes.Length);
        TensorPrimitives.MultiplyAdd<double>(_slopes, -stepSize, z, destination);
    }

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Ensure.Spans(x, gradient, _slopes.Length);
        _slopes.CopyTo(gradient);
        return Value(x);
    }
}
