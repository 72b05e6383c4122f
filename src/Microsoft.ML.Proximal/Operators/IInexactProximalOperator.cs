namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// A function whose proximal operator is itself found by iterating. The proximal gradient solvers ask it for little
/// accuracy at first, and for more as fast as their rates need.
/// </summary>
public interface IInexactProximalOperator : IProximalOperator
{
    /// <summary>Finds an <c>x</c> at which <c>½‖x − z‖² + γ c(x)</c> is within <paramref name="tolerance"/> of its minimum.</summary>
    /// <param name="z">The point to stay near.</param>
    /// <param name="stepSize">The positive step <c>γ</c>.</param>
    /// <param name="tolerance">The error allowed. At 0, be as exact as rounding permits.</param>
    /// <param name="destination">Receives <c>x</c>. It is as long as <paramref name="z"/> and does not overlap it.</param>
    void Prox(ReadOnlySpan<double> z, double stepSize, double tolerance, Span<double> destination);

    void IProximalOperator.Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination) => Prox(z, stepSize, 0, destination);
}
