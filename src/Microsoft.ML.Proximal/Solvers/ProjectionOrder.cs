namespace Microsoft.ML.Proximal.Solvers;

/// <summary>The order in which <see cref="AlternatingProjectionSolver"/> visits its sets.</summary>
public enum ProjectionOrder
{
    /// <summary>An iteration projects onto every set in turn.</summary>
    Cyclic,

    /// <summary>An iteration projects onto the set that is farthest away.</summary>
    FarthestFirst,
}
