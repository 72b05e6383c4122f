using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// <c>x₊ = argmin γₜ g·u + D(u, x)</c> with <c>g</c> a subgradient of <c>f</c>. With a <c>ρ</c>-strongly convex map, a Bregman
/// radius <c>D²</c> and the fixed step <c>(D/B)√(2ρ/T)</c>, the mean iterate has <c>f − f* ≤ DB√(2/(ρT))</c>.
/// </summary>
/// <param name="stepRule"><see cref="StepRule.Fixed"/> or <see cref="StepRule.InverseSquareRoot"/>.</param>
/// <param name="stepSize">The first step.</param>
public sealed class MirrorDescentSolver(StepRule stepRule, double stepSize)
{
    private readonly StepSchedule _steps = SubgradientRun.Schedule(stepRule, stepSize);

    /// <summary>
    /// Minimizes <c>f</c> over the map's set and returns the mean of the iterates, weighted by their steps. The residual is
    /// the length of the subgradient there, which need not vanish, so the iteration limit is the usual end.
    /// </summary>
    /// <param name="function">Returns <c>f</c> and writes a subgradient. It is called at the iterate and at the mean.</param>
    /// <param name="map">The set and its geometry.</param>
    /// <param name="start">The first point, which the map brings into its set.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult Minimize(ValueAndGradient function, IMirrorMap map, ReadOnlySpan<double> start, SolverOptions? options = null) =>
        SolverRun.From(start, point => new SubgradientRun(function, map, point, _steps, averages: true), options);
}
