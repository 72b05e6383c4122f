using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = λ Σ xⱼ</c> on <c>0 ≤ xⱼ ≤ α</c>, with <c>prox(z, γ) = clamp(z − γλ, 0, α)</c>.</summary>
/// <param name="slope">The slope <c>λ</c>, of either sign.</param>
/// <param name="upper">The end <c>α ≥ 0</c> of the interval, which may be infinite.</param>
public sealed class LinearOnInterval(double slope, double upper = double.PositiveInfinity) : IProximalOperator
{
    private readonly double _slope = Ensure.Finite(slope);
    private readonly double _upper = double.IsPositiveInfinity(upper) ? upper : Ensure.NonNegative(upper);

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (double entry in x)
        {
            sum += entry < 0 || entry > _upper ? double.PositiveInfinity : _slope * entry;
        }

        return sum;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        TensorPrimitives.Subtract(z, stepSize * _slope, destination);
        TensorPrimitives.Clamp<double>(destination, 0, _upper, destination);
    }
}
