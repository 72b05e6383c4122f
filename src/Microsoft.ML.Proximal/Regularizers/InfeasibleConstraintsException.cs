namespace Microsoft.ML.Proximal;

/// <summary>The constraints cannot all hold, or no weights were found that satisfy them all.</summary>
public sealed class InfeasibleConstraintsException : InvalidOperationException
{
    internal InfeasibleConstraintsException(string message, IReadOnlyList<Constraint> constraints)
        : base(message) => Constraints = constraints;

    /// <summary>The constraints in conflict. Without any one of them, the rest of these can hold.</summary>
    public IReadOnlyList<Constraint> Constraints { get; }
}
