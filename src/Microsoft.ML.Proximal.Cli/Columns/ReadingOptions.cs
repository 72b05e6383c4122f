namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the user says about a file that it may not show itself.</summary>
internal sealed record ReadingOptions(string? Encoding, DecimalMark? DecimalMark, DateOrder? DateOrder, IReadOnlyList<string> Missing);
