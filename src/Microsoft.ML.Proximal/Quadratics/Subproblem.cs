using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>A quadratic model plus a regularizer, to be minimized.</summary>
/// <param name="Model">The model.</param>
/// <param name="Regularizer">The regularizer.</param>
/// <param name="Target">The length of subgradient that is good enough.</param>
/// <param name="Budget">The proximal gradient steps that are left.</param>
internal sealed record Subproblem(QuadraticModel Model, Regularizer Regularizer, double Target, StepBudget Budget)
{
    /// <summary>An allowance that covers the exact finish of any problem of up to about two thousand weights.</summary>
    public const double AmpleAllowance = 1e9;

    /// <summary>A point that is expected to lie on the face of the minimizer, to start from in place of the origin.</summary>
    public double[]? Guess { get; init; }

    /// <summary>The cost that exact finishes may run up from the start, for the work that an exact answer saves the caller.</summary>
    public double FinishAllowance { get; init; }

    /// <summary>A gain that the caller could not tell from rounding error.</summary>
    public double Noise { get; init; }
}

/// <summary>Counts proximal gradient steps against a limit.</summary>
/// <param name="limit">The most steps.</param>
/// <param name="whole">The budget that this is a part of, if any.</param>
internal sealed class StepBudget(int limit, StepBudget? whole = null)
{
    public int Used { get; private set; }

    public bool IsSpent => Used >= limit;

    /// <summary>A budget for at most so many of the steps that are left.</summary>
    public StepBudget Part(int most) => new(Math.Min(most, limit - Used), this);

    /// <summary>Counts a step, unless none is left.</summary>
    public bool TryUse()
    {
        if (IsSpent)
        {
            return false;
        }

        Used++;
        return whole?.TryUse() ?? true;
    }
}
