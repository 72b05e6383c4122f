namespace Microsoft.ML.Proximal.Operators;

/// <summary>Returns <c>f(x)</c> and computes its gradient, or any subgradient where a solver allows kinks.</summary>
/// <param name="x">The point.</param>
/// <param name="gradient">Receives the gradient. Every entry must be written: it does not arrive cleared.</param>
public delegate double ValueAndGradient(ReadOnlySpan<double> x, Span<double> gradient);
