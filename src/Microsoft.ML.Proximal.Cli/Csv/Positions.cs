namespace Microsoft.ML.Proximal.Cli;

/// <summary>The columns of a training file that had no header, by which a new file's are named.</summary>
/// <param name="Count">How many there were.</param>
/// <param name="Label">The label's name, which is its position from 1.</param>
/// <param name="Separator">The file's separator.</param>
internal sealed record Positions(int Count, string Label, char Separator)
{
    public static string[] Names(int count) => [.. Enumerable.Range(1, count).Select(position => $"{position}")];

    /// <summary>The names of a new file's columns. It has those of the training file, with or without the label.</summary>
    /// <param name="fields">The number of fields in its first rows.</param>
    /// <param name="filled">The number of its columns that show values.</param>
    /// <param name="notes">Where to say what was assumed.</param>
    public string[] NamesFor(int fields, int filled, List<string> notes)
    {
        if (fields >= Count && filled <= Count)
        {
            // Without the label, a separator at the end of each line makes up for its column.
            if (filled == Count - 1 && Label != $"{Count}")
            {
                notes.Add(
                    $"Column {Count} is empty, and column {Label} is taken to be the label. If the file has no label, "
                    + "remove the separator that ends its lines.");
            }

            return Names(Count);
        }

        if (fields == Count - 1)
        {
            notes.Add($"The file has one column fewer than the training file, which is taken to be the label, column {Label}.");
            return Array.FindAll(Names(Count), name => name != Label);
        }

        throw new InputException(
            $"The model knows its columns by position, so the file must have the training file's {Count:N0}, "
            + $"or {Count - 1:N0} without the label. It has {fields:N0}.");
    }
}
