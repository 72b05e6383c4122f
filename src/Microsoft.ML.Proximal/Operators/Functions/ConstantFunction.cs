namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>c(x) = b</c>, with <c>prox(z, γ) = z</c>. It stands in for an absent term, smooth or simple.</summary>
/// <param name="value">The value <c>b</c>.</param>
public sealed class ConstantFunction(double value = 0) : IProximalOperator, ISmoothFunction
{
    private readonly double _value = Ensure.Finite(value);

    bool ISmoothFunction.IsQuadratic => true;

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x) => _value;

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        z.CopyTo(destination);
    }

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Ensure.Spans(x, gradient);
        gradient.Clear();
        return _value;
    }
}
