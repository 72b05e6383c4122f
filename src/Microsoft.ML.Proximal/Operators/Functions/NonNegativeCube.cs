namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = λ Σ xⱼ³</c> on <c>x ≥ 0</c>, with <c>prox(z, γ) = 2z₊ / (1 + √(1 + 12γλz₊))</c>.</summary>
/// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
public sealed class NonNegativeCube(double strength = 1) : IProximalOperator
{
    private readonly double _strength = Ensure.NonNegative(strength);

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (double entry in x)
        {
            sum += entry < 0 ? double.PositiveInfinity : _strength * entry * entry * entry;
        }

        return sum;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        double root = Math.Sqrt(3) * Math.Sqrt(stepSize) * Math.Sqrt(_strength);
        for (int j = 0; j < z.Length; j++)
        {
            destination[j] = z[j] <= 0 ? 0 : z[j] / (0.5 + double.Hypot(0.5, root * Math.Sqrt(z[j])));
        }
    }
}
