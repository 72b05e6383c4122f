namespace Microsoft.ML.Proximal.Cli;

/// <summary>What is predicted, and so which loss is minimized.</summary>
internal enum TaskKind
{
    Regression,
    Classification,
    Poisson,
    Huber,
}

/// <summary>The arguments of <c>proximal train</c>.</summary>
internal sealed record TrainOptions
{
    public required string File { get; init; }

    public required ReadingOptions Reading { get; init; }

    public required string Label { get; init; }

    public required TaskKind? Task { get; init; }

    public required string? Positive { get; init; }

    public required string? Weight { get; init; }

    /// <summary>Columns that the user has given a kind, null standing for "ignore", each with the option that did so.</summary>
    public required IReadOnlyList<(string Option, string Names, ColumnKind? Kind)> Kinds { get; init; }

    public required IReadOnlyList<string> Constraints { get; init; }

    public required IReadOnlyList<(Shape Shape, string Text)> Shapes { get; init; }

    public required double? L1 { get; init; }

    public required double L2 { get; init; }

    public required double Holdout { get; init; }

    public Rule[] ParseRules(FeatureCatalog features) =>
        [.. Constraints.SelectMany(text => RuleParser.Parse(text, features)), .. Shapes.Select(rule => rule.Shape.Parse(rule.Text, features))];
}
