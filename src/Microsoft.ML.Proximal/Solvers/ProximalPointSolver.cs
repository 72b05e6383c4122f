using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary><c>x₊ = prox(x, γ)</c>. For a convex <c>c</c> and any step, <c>c − c* ≤ R²/(2γT)</c>.</summary>
/// <param name="stepSize">The step <c>γ</c>.</param>
public sealed class ProximalPointSolver(double stepSize = 1)
{
    private readonly StepSchedule _steps = new(StepRule.Fixed, stepSize);

    /// <summary>Minimizes <c>c</c>. The residual is the length of a subgradient at the returned point.</summary>
    /// <param name="function">The function <c>c</c>.</param>
    /// <param name="start">The first point.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult Minimize(IProximalOperator function, ReadOnlySpan<double> start, SolverOptions? options = null) =>
        SolverRun.From(
            start,
            point => new ProximalGradientRun(new ConstantFunction(), Ensure.NotNull(function), point, _steps),
            options);
}
