namespace Microsoft.ML.Proximal.Cli;

/// <summary>One record of a file.</summary>
/// <param name="Line">The line on which it starts, counting from 1.</param>
/// <param name="Fields">Its fields, without their quotes.</param>
/// <param name="HasBrokenQuote">Whether a field opens a quote and does not end where that closes.</param>
internal sealed record CsvRow(int Line, string[] Fields, bool HasBrokenQuote)
{
    /// <summary>Whether it holds no data: only separators and spaces, or the code fence of a table that was copied from Markdown.</summary>
    public bool IsBlank => Array.TrueForAll(Fields, string.IsNullOrWhiteSpace) || (Fields is [var only] && only.StartsWith("```", StringComparison.Ordinal));

    public Cell this[int column] => new(Line, CellText.Clean(Fields[column]));
}
