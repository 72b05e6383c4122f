namespace Microsoft.ML.Proximal.Operators;

/// <summary>A differentiable function <c>f</c>.</summary>
public interface ISmoothFunction
{
    /// <summary>
    /// Whether <c>f</c> is a polynomial of degree two at most. Its gradient is then affine, which halves the
    /// evaluations that an accelerated step needs.
    /// </summary>
    bool IsQuadratic => false;

    /// <summary>Returns <c>f(x)</c> and computes <c>∇f(x)</c>.</summary>
    /// <param name="x">The point.</param>
    /// <param name="gradient">Receives the gradient. It is as long as <paramref name="x"/> and does not overlap it.</param>
    double Evaluate(ReadOnlySpan<double> x, Span<double> gradient);
}
