using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// <c>x₊ = prox(x − γ∇f(x), γ)</c> (ISTA): gradient descent when <c>c</c> is constant, and projected gradient when it is a
/// set. With <c>γ ≤ 1/L</c> every step lowers <c>F = f + c</c>, and for convex terms <c>F − F* ≤ R²/(2γT)</c>.
/// </summary>
/// <param name="stepRule">How the step is chosen.</param>
/// <param name="stepSize">The step <c>γ</c>. Backtracking tries it first, and estimates one if it is null.</param>
public sealed class ProximalGradientSolver(StepRule stepRule = StepRule.Backtracking, double? stepSize = null)
{
    private readonly StepSchedule _steps = new(stepRule, stepSize);

    /// <summary>Minimizes <c>f + c</c>. The residual is the length of a subgradient of the sum at the returned point.</summary>
    /// <param name="smooth">The function <c>f</c>.</param>
    /// <param name="simple">The function <c>c</c>.</param>
    /// <param name="start">The first point. <c>f</c> must be finite there; <c>c</c> need not be.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult Minimize(
        ISmoothFunction smooth, IProximalOperator simple, ReadOnlySpan<double> start, SolverOptions? options = null) =>
        SolverRun.From(start, point => new ProximalGradientRun(smooth, simple, point, _steps), options);
}
