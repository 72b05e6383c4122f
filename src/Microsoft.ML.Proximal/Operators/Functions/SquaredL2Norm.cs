using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = (λ/2)‖x‖²</c>, with <c>prox(z, γ) = z / (1 + γλ)</c>.</summary>
/// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
public sealed class SquaredL2Norm(double strength = 1) : IProximalOperator
{
    private readonly double _strength = Ensure.NonNegative(strength);

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double norm = Euclidean.Norm(x);
        return _strength / 2 * norm * norm;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        TensorPrimitives.Divide(z, 1 + (stepSize * _strength), destination);
    }
}
