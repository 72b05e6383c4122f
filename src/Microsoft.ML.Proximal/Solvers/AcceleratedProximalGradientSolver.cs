using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// <c>y = x + β(x − x₋)</c>, then <c>x₊ = prox(y − γ∇f(y), γ)</c> (FISTA). For convex terms, with <c>γ ≤ 1/L</c> and no
/// restart, <c>F − F* ≤ 2R²/(γ(T + 1)²)</c>. A single step may raise <c>F = f + c</c>.
/// </summary>
/// <param name="stepRule">How the step is chosen.</param>
/// <param name="stepSize">The step <c>γ</c>. Backtracking tries it first, and estimates one if it is null.</param>
/// <param name="restart">Whether momentum is dropped when it points uphill, which is usually much faster.</param>
/// <param name="strongConvexity">
/// A known strong convexity <c>μ</c> of <c>f</c>, or 0. It fixes <c>β = (1 − √(μγ))/(1 + √(μγ))</c>, and at <c>γ = 1/L</c> the
/// error bound then shrinks by <c>1 − √(μ/L)</c> a step.
/// </param>
public sealed class AcceleratedProximalGradientSolver(
    StepRule stepRule = StepRule.Backtracking, double? stepSize = null, bool restart = true, double strongConvexity = 0)
{
    private readonly StepSchedule _steps = new(stepRule, stepSize);
    private readonly double _strongConvexity = Ensure.NonNegative(strongConvexity);

    /// <inheritdoc cref="ProximalGradientSolver.Minimize"/>
    public SolverResult Minimize(
        ISmoothFunction smooth, IProximalOperator simple, ReadOnlySpan<double> start, SolverOptions? options = null) =>
        SolverRun.From(
            start,
            point => new ProximalGradientRun(smooth, simple, point, _steps, accelerated: true, restart, _strongConvexity),
            options);
}
