namespace Microsoft.ML.Proximal;

/// <summary>Why a fit ended. The first three count as converged.</summary>
public enum FitStopReason
{
    /// <summary>The optimality gap is within the tolerance.</summary>
    GapClosed,

    /// <summary>There is no gap to be had, the gradient mapping is within the tolerance, and a Newton step promises nothing more.</summary>
    Stationary,

    /// <summary>
    /// Rounding keeps the tolerance out of reach, but the gap is within 1e-7 or the gradient mapping is down to rounding error.
    /// </summary>
    RoundingLimit,

    /// <summary>The iteration limit was reached first.</summary>
    IterationLimit,

    /// <summary>The objective falls forever as some weights grow, as with separable classes and no penalty.</summary>
    NoFiniteOptimum,

    /// <summary>The solver stopped making progress before it could show that it was near the optimum.</summary>
    Stalled,
}
