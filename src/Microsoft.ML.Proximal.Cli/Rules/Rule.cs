namespace Microsoft.ML.Proximal.Cli;

/// <summary>One condition on the weights, both as the library's constraint and as the C# that makes it.</summary>
/// <param name="Text">How the user wrote it.</param>
internal abstract record Rule(string Text)
{
    public abstract Constraint ToConstraint();

    public abstract string ToCode();

    protected static Constraint On(Constraint constraint, IReadOnlyList<Feature>? features) =>
        features is null ? constraint : constraint.On([.. features.Select(feature => feature.SlotName)]);

    protected static string On(string code, IReadOnlyList<Feature>? features) =>
        features is null ? code : $"{code}.On({CSharp.List(features.Select(feature => CSharp.Literal(feature.SlotName)), indent: 8)})";
}

/// <summary>Each of the features, or each of all if they are null, lies between two limits.</summary>
internal sealed record BoundRule(string Text, IReadOnlyList<Feature>? Features, double Lower, double Upper) : Rule(Text)
{
    public override Constraint ToConstraint() => On(Constraint.Between(Lower, Upper), Features);

    public override string ToCode() => On(
        (Lower, Upper) switch
        {
            (0, double.PositiveInfinity) => "Constraint.NonNegative()",
            (double.NegativeInfinity, 0) => "Constraint.NonPositive()",
            _ => $"Constraint.Between({CSharp.Literal(Lower)}, {CSharp.Literal(Upper)})",
        },
        Features);
}

/// <summary>A weighted sum lies between two limits.</summary>
internal sealed record SumRule(string Text, IReadOnlyDictionary<Feature, double> Terms, double Lower, double Upper) : Rule(Text)
{
    public override Constraint ToConstraint() =>
        Constraint.Linear(Terms.ToDictionary(term => term.Key.SlotName, term => term.Value), Lower, Upper);

    public override string ToCode()
    {
        string terms =
            CSharp.List(Terms.Select(term => $"[{CSharp.Literal(term.Key.SlotName)}] = {CSharp.Literal(term.Value)}"), indent: 8);
        return $"Constraint.Linear(new Dictionary<string, double> {{ {terms} }}, {CSharp.Literal(Lower)}, {CSharp.Literal(Upper)})";
    }
}

/// <summary>The features, or all if they are null, lie in a simplex or a ball.</summary>
internal sealed record ShapeRule(string Text, Shape Shape, double Size, IReadOnlyList<Feature>? Features) : Rule(Text)
{
    public override Constraint ToConstraint() => On(Shape.Create(Size), Features);

    public override string ToCode() => On($"Constraint.{Shape.Method}({CSharp.Literal(Size)})", Features);
}
