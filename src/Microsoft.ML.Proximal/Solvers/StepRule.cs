namespace Microsoft.ML.Proximal.Solvers;

/// <summary>How a solver chooses its step size <c>γ</c>.</summary>
public enum StepRule
{
    /// <summary>Halve the step until the function lies under its quadratic model, and let it grow again slowly.</summary>
    Backtracking,

    /// <summary>Always take the given step.</summary>
    Fixed,

    /// <summary>Take the given step divided by <c>√t</c> at iteration <c>t</c>.</summary>
    InverseSquareRoot,
}
