namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(x) = λ</c> times the number of non-zeros, with <c>prox(z, γ)ⱼ = zⱼ</c> where <c>|zⱼ| &gt; √(2γλ)</c> and 0 elsewhere.
/// It is not convex, so a solver may stop at a local minimum.
/// </summary>
/// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
public sealed class L0Norm(double strength = 1) : IProximalOperator
{
    private readonly double _strength = Ensure.NonNegative(strength);

    /// <inheritdoc/>
    public bool IsConvex => false;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        int count = 0;
        foreach (double entry in x)
        {
            count += entry == 0 ? 0 : 1;
        }

        return _strength * count;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        double square = 2 * stepSize * _strength;
        double threshold = double.IsNormal(square) ? Math.Sqrt(square) : Math.Sqrt(2) * Math.Sqrt(stepSize) * Math.Sqrt(_strength);
        for (int j = 0; j < z.Length; j++)
        {
            destination[j] = Math.Abs(z[j]) <= threshold ? 0 : z[j];
        }
    }
}
