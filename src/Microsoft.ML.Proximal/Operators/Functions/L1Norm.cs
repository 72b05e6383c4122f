namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = λ Σ wⱼ|xⱼ|</c>, with <c>prox(z, γ)ⱼ = sign(zⱼ) (|zⱼ| − γλwⱼ)₊</c>.</summary>
/// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
/// <param name="weights">The weights <c>wⱼ ≥ 0</c>. Left empty, they are all 1.</param>
public sealed class L1Norm(double strength = 1, ReadOnlySpan<double> weights = default) : IProximalOperator
{
    private readonly double _strength = Ensure.NonNegative(strength);
    private readonly double[]? _weights = Ensure.Optional(weights)?.Select(weight => Ensure.NonNegative(weight, nameof(weights))).ToArray();

    private int Dimension => _weights?.Length ?? Ensure.AnyDimension;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, Dimension);
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += Strength(j) * Math.Abs(x[j]);
        }

        return sum;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, Dimension);
        for (int j = 0; j < z.Length; j++)
        {
            destination[j] = Shrinkage.SoftThreshold(z[j], stepSize * Strength(j));
        }
    }

    private double Strength(int index) => _weights is null ? _strength : _strength * _weights[index];
}
