namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>f(x)</c> and <c>∇f(x)</c> from a delegate.</summary>
/// <param name="evaluate">Returns the value and writes the gradient.</param>
public sealed class DelegateFunction(ValueAndGradient evaluate) : ISmoothFunction
{
    private readonly ValueAndGradient _evaluate = Ensure.NotNull(evaluate);

    /// <inheritdoc/>
    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        Ensure.Spans(x, gradient);
        return _evaluate(x, gradient);
    }
}
