namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the user says about a file that it may not show itself. What they have not said is null.</summary>
internal sealed record ReadingOptions(string? Encoding, bool? HasHeader, DecimalMark? DecimalMark, DateOrder? DateOrder, IReadOnlyList<string> Missing);
