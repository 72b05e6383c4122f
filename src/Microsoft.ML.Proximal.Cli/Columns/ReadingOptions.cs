namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the user says about a file that it may not show itself. What they have not said is null.</summary>
internal sealed record ReadingOptions(
    string? Encoding, bool? HasHeader, DecimalMark? DecimalMark, DateOrder? DateOrder, IReadOnlyList<string> Missing)
{
    public string? Sheet { get; init; }

    /// <summary>With the columns' names as the user typed them.</summary>
    public IReadOnlyList<MissingIn> MissingIn { get; init; } = [];

    /// <summary>The same with the names that a file has.</summary>
    public MissingIn[] MissingInColumnsOf(CsvFile file) =>
        [.. MissingIn.Select(own => own with { Column = file.Names[file.Require(own.Column, "--missing-in")] })];
}
