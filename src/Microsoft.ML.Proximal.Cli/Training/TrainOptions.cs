namespace Microsoft.ML.Proximal.Cli;

/// <summary>The arguments of <c>proximal train</c>.</summary>
internal sealed record TrainOptions
{
    public required string File { get; init; }

    public required ReadingOptions Reading { get; init; }

    public required string Label { get; init; }

    public required TaskKind? Task { get; init; }

    /// <summary>Tweedie's power, which the other tasks ignore.</summary>
    public required double Power { get; init; }

    /// <summary>The quantile, which the other tasks ignore.</summary>
    public required double Quantile { get; init; }

    public required string? Event { get; init; }

    public required string? Exposure { get; init; }

    public required double? Threshold { get; init; }

    /// <summary>Null for a linear model.</summary>
    public required AdditiveWishes? Additive { get; init; }

    public required bool WantsIntervals { get; init; }

    public required string? Positive { get; init; }

    public required string? Weight { get; init; }

    public required bool WeightsAreCounts { get; init; }

    public required string? Offset { get; init; }

    /// <summary>Columns that the user has given a kind, null standing for "ignore", each with the option that did so.</summary>
    public required IReadOnlyList<(string Option, string Names, ColumnKind? Kind)> Kinds { get; init; }

    /// <summary>Lists of the columns to fit curves to. It is empty for all number columns, and null for none.</summary>
    public required IReadOnlyList<string>? Curves { get; init; }

    public required IReadOnlyList<string> Constraints { get; init; }

    public required IReadOnlyList<(Shape Shape, string Text)> Shapes { get; init; }

    public required double? L1 { get; init; }

    public required double? L2 { get; init; }

    public required bool Tune { get; init; }

    public required bool Simplest { get; init; }

    /// <summary>The share of the file's rows to hold out, which is 0 if there is a <see cref="TestFile"/>.</summary>
    public required double Holdout { get; init; }

    public required string? TestFile { get; init; }

    public required string? Time { get; init; }

    public required string? Group { get; init; }

    /// <summary>The trainer streams rows beyond this size from disk.</summary>
    public required long MemoryInBytes { get; init; }

    public Rule[] ParseRules(FeatureCatalog features) =>
        [.. Constraints.SelectMany(text => RuleParser.Parse(text, features)), .. Shapes.Select(rule => rule.Shape.Parse(rule.Text, features))];
}
