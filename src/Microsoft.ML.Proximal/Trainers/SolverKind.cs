namespace Microsoft.ML.Proximal;

/// <summary>The kind of proximal gradient step that a trainer takes. Both reach the same optimum.</summary>
public enum SolverKind
{
    /// <summary>With momentum and restarts (FISTA).</summary>
    Accelerated,

    /// <summary>Without momentum (ISTA).</summary>
    Plain,
}
