namespace Microsoft.ML.Proximal.Cli;

/// <summary>A set of weights that has a size and an option of its own.</summary>
internal sealed record Shape(string Option, string Method, Func<double, Constraint> Create, string Help)
{
    public static IReadOnlyList<Shape> All { get; } =
    [
        new("--simplex", nameof(Constraint.Simplex), Constraint.Simplex, "Weights are at least 0 and add up to the size: 1 for all features, or \"1: a, b, c\"."),
        new("--l1-ball", nameof(Constraint.L1Ball), Constraint.L1Ball, "Absolute weights add up to at most the size."),
        new("--l2-ball", nameof(Constraint.L2Ball), radius => Constraint.L2Ball(radius), "The weights' Euclidean length is at most the size."),
        new("--linf-ball", nameof(Constraint.LInfinityBall), radius => Constraint.LInfinityBall(radius), "No absolute weight is above the size."),
    ];

    /// <summary>Reads <c>size</c> or <c>size: name, name</c>.</summary>
    public ShapeRule Parse(string text, FeatureCatalog catalog)
    {
        var tokens = new RuleTokens(Option, text, catalog);
        Token size = tokens.Take();
        if (size.Kind != TokenKind.Number || !double.IsFinite(size.Value))
        {
            throw tokens.Mistake(size, $"Start with a size of at least 0, as in {Option} 1 or {Option} \"1: a, b, c\".");
        }

        List<Feature>? features = null;
        for (string separator = ":"; tokens.Current.Kind != TokenKind.End; separator = ",")
        {
            if (!tokens.TakeIf(separator))
            {
                throw tokens.Mistake(tokens.Current, $"Expected '{separator}' here.");
            }

            Token name = tokens.Take();
            (features ??= []).AddRange(
                name.Kind == TokenKind.Name ? tokens.Resolve(name) : throw tokens.Mistake(name, "Expected a feature's name here."));
        }

        return new ShapeRule($"{Option[2..]} {tokens.Since(0)}", this, size.Value, features);
    }
}
