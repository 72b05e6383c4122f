namespace Microsoft.ML.Proximal.Solvers;

/// <summary>Why a solver stopped.</summary>
public enum StopReason
{
    /// <summary>The residual fell to the tolerance.</summary>
    Converged,

    /// <summary>The iterations ran out first.</summary>
    IterationLimit,

    /// <summary>Cancellation was requested.</summary>
    Canceled,

    /// <summary>A function, gradient or proximal operator returned NaN.</summary>
    NotANumber,

    /// <summary>The iterates grew without bound: the step is too large, or the problem has no minimum.</summary>
    Diverged,

    /// <summary>The sets do not meet.</summary>
    Infeasible,
}
