namespace Microsoft.ML.Proximal.Cli;

/// <summary>What stands for "no value": the usual texts, and those that the user adds. A number matches however it is written.</summary>
internal sealed class MissingValues
{
    private readonly HashSet<string> _texts = new(["", "?", "NA", "N/A", "#N/A", "NaN", "null"], StringComparer.OrdinalIgnoreCase);
    private readonly double[] _numbers;

    /// <param name="added">The user's texts and numbers.</param>
    /// <param name="addedAsText">More of them, which match only as they are spelled.</param>
    public MissingValues(IReadOnlyList<string> added, IReadOnlyList<string>? addedAsText = null)
    {
        _texts.UnionWith(added.Concat(addedAsText ?? []).Select(CellText.Clean));
        _numbers = [.. added.Select(text => NumberText.Read(CellText.Clean(text))?.Either).OfType<double>()];
    }

    public bool HasNumbers => _numbers.Length > 0;

    /// <summary>Tells the user which columns lack values, in how many rows, and what the model does there.</summary>
    public static string Note(IEnumerable<(string Column, long Rows)> gaps) =>
        $"Missing values in {string.Join(", ", gaps.Select(gap => $"{gap.Column} ({gap.Rows:N0})"))}. "
        + "A missing number gets its column's mean effect; a missing category or text adds nothing.";

    /// <param name="cell">The cell.</param>
    /// <param name="mark">Its column's decimal mark. While that is unknown, a number matches only if the mark makes no difference.</param>
    public bool Contains(Cell cell, DecimalMark? mark = null)
    {
        if (_texts.Contains(cell.Text))
        {
            return true;
        }

        if (!HasNumbers || NumberText.Read(cell.Text) is not { } reading)
        {
            return false;
        }

        return reading.IsAmbiguous ? mark is { } known && _numbers.Contains(reading.With(known)) : _numbers.Contains(reading.Either);
    }

    /// <summary>Whether a cell is missing under one decimal mark alone, as <c>-200.000</c> is if -200 stands for no value.</summary>
    public bool DependsOnMark(Cell cell) => HasNumbers && Contains(cell, DecimalMark.Point) != Contains(cell, DecimalMark.Comma);
}
