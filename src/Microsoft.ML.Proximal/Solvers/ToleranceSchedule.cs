using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// Asks an inexact operator for errors <c>εₜ ≤ ε₁/t³</c> under plain steps and <c>εₜ ≤ ε₁/t⁵</c> under accelerated ones. The
/// rates survive anything faster than <c>1/t²</c> and <c>1/t⁴</c> (Schmidt, Le Roux and Bach, 2011).
/// </summary>
internal sealed class ToleranceSchedule(IInexactProximalOperator function, bool accelerated) : IProximalOperator
{
    private double _firstDistance;

    /// <summary>How far the operator may be from the exact point: <c>√(2ε)</c>, as the inner objective is strongly convex.</summary>
    public double Distance { get; private set; }

    /// <summary>Sets the error for an iteration. It also stays small beside the expected move, so that the residual can reach 0.</summary>
    public void Tighten(int iteration, double expectedMove)
    {
        _firstDistance = iteration == 1 ? expectedMove / 10 : _firstDistance;
        Distance = Math.Min(expectedMove / 10, _firstDistance / Math.Pow(iteration, accelerated ? 2.5 : 1.5));
    }

    public double Value(ReadOnlySpan<double> x) => function.Value(x);

    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination) =>
        function.Prox(z, stepSize, Distance * Distance / 2, destination);
}
