using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = λ‖x‖₂</c>, with <c>prox(z, γ) = (1 − γλ/‖z‖)₊ z</c>.</summary>
/// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
public sealed class L2Norm(double strength = 1) : IProximalOperator
{
    private readonly double _strength = Ensure.NonNegative(strength);

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x) => _strength * Euclidean.Norm(x);

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        double norm = Euclidean.Norm(z), shrunk = Shrinkage.SoftThreshold(norm, stepSize * _strength);
        if (shrunk == 0)
        {
            destination.Clear();
        }
        else
        {
            TensorPrimitives.Multiply(z, shrunk / norm, destination);
        }
    }
}
