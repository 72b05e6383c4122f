namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = −λ Σ log xⱼ</c> on <c>x &gt; 0</c>, with <c>prox(z, γ) = (z + √(z² + 4γλ)) / 2</c>.</summary>
/// <param name="strength">The factor <c>λ &gt; 0</c>.</param>
public sealed class LogBarrier(double strength = 1) : IProximalOperator
{
    private readonly double _strength = Ensure.Positive(strength);

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double logarithms = 0;
        foreach (double entry in x)
        {
            logarithms += Math.Log(Math.Max(entry, 0));
        }

        return -_strength * logarithms;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        double root = Math.Sqrt(stepSize) * Math.Sqrt(_strength);
        for (int j = 0; j < z.Length; j++)
        {
            // The quadratic's roots multiply to −γλ. For negative z, dividing by the other root avoids cancellation.
            double larger = Math.Abs(z[j] / 2) + double.Hypot(z[j] / 2, root);
            destination[j] = Math.Max(z[j] >= 0 ? larger : root * (root / larger), double.Epsilon);
        }
    }
}
