namespace Microsoft.ML.Proximal.Cli;

/// <summary>The texts that stand for "no value": the usual ones, and those that the user adds.</summary>
internal sealed class MissingValues(IEnumerable<string> added)
{
    private readonly HashSet<string> _texts = new(["", "?", "NA", "N/A", "#N/A", "NaN", "null", .. added.Select(CellText.Clean)], StringComparer.OrdinalIgnoreCase);

    public bool Contains(Cell cell) => _texts.Contains(cell.Text);
}
