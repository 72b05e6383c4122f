namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// The geometry of mirror descent: a feasible set, and the Bregman divergence <c>D</c> of a strongly convex function on it.
/// </summary>
public interface IMirrorMap
{
    /// <summary>
    /// Finds the feasible <c>u</c> that minimizes <c>γ g·u + D(u, x)</c>. A solver's first call has <c>g = 0</c>, to bring the
    /// start into the set.
    /// </summary>
    /// <param name="x">The current point.</param>
    /// <param name="gradient">The subgradient <c>g</c>.</param>
    /// <param name="stepSize">The positive step <c>γ</c>.</param>
    /// <param name="destination">Receives <c>u</c>. It is as long as <paramref name="x"/> and overlaps neither input.</param>
    void Move(ReadOnlySpan<double> x, ReadOnlySpan<double> gradient, double stepSize, Span<double> destination);
}
