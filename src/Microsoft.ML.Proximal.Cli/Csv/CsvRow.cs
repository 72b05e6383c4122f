namespace Microsoft.ML.Proximal.Cli;

/// <summary>One record of a file.</summary>
/// <param name="Line">The line on which it starts, counting from 1.</param>
/// <param name="Fields">Its fields, without their quotes.</param>
internal sealed record CsvRow(int Line, string[] Fields)
{
    /// <summary>Whether a field opens a quote and does not end where that closes.</summary>
    public bool HasBrokenQuote { get; init; }

    /// <summary>Whether its line has nothing but spaces: no separator, and no quotes.</summary>
    public bool IsEmptyLine { get; init; }

    /// <summary>Whether it holds no data: only separators and spaces.</summary>
    public bool IsBlank => Array.TrueForAll(Fields, string.IsNullOrWhiteSpace);

    /// <summary>The number of fields up to the last that is not blank.</summary>
    public int FilledWidth => Array.FindLastIndex(Fields, text => !string.IsNullOrWhiteSpace(text)) + 1;

    /// <summary>A cell, which is empty beyond the last field.</summary>
    public Cell this[int column] => new(Line, column < Fields.Length ? CellText.Clean(Fields[column]) : "");
}
