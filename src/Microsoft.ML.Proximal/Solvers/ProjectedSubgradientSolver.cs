using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// <c>x₊ = project(x − γₜg)</c> with <c>g</c> a subgradient of <c>f</c>. For a convex <c>B</c>-Lipschitz <c>f</c>, the best
/// iterate has <c>f − f* ≤ (R² + B²Σγₜ²)/(2Σγₜ)</c>.
/// </summary>
/// <param name="stepRule"><see cref="StepRule.Fixed"/> or <see cref="StepRule.InverseSquareRoot"/>.</param>
/// <param name="stepSize">The first step. <c>R/B</c> suits falling steps, and <c>R/(B√T)</c> fixed ones.</param>
public sealed class ProjectedSubgradientSolver(StepRule stepRule, double stepSize)
{
    private readonly StepSchedule _steps = SubgradientRun.Schedule(stepRule, stepSize);

    /// <summary>
    /// Minimizes <c>f</c> over a set and returns the best iterate. The residual is the length of the subgradient there. It
    /// need not vanish at a kink or on the boundary, so the iteration limit is the usual end.
    /// </summary>
    /// <param name="function">Returns <c>f</c> and writes a subgradient.</param>
    /// <param name="set">The feasible set, or null for the whole space.</param>
    /// <param name="start">The first point, which is projected onto the set.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult Minimize(ValueAndGradient function, IConvexSet? set, ReadOnlySpan<double> start, SolverOptions? options = null) =>
        SolverRun.From(
            start,
            point => new SubgradientRun(function, new EuclideanMirrorMap(set), point, _steps, averages: false),
            options);
}
