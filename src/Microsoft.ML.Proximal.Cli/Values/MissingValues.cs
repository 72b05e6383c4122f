namespace Microsoft.ML.Proximal.Cli;

/// <summary>What stands for "no value": the usual texts, and those that the user adds. A number matches however it is written.</summary>
internal sealed class MissingValues
{
    private readonly HashSet<string> _texts = new(["", "?", "NA", "N/A", "#N/A", "NaN", "null"], StringComparer.OrdinalIgnoreCase);
    private readonly double[] _numbers;
    private readonly Dictionary<string, MissingValues> _ofColumns;

    /// <param name="added">The user's texts and numbers.</param>
    /// <param name="addedAsText">More of them, which match only as they are spelled.</param>
    /// <param name="inColumns">Those that hold for one column, by its exact name.</param>
    public MissingValues(IReadOnlyList<string> added, IReadOnlyList<string>? addedAsText = null, IEnumerable<MissingIn>? inColumns = null)
    {
        _texts.UnionWith(added.Concat(addedAsText ?? []).Select(CellText.Clean));
        _numbers = [.. added.Select(text => NumberText.Read(CellText.Clean(text))?.Either).OfType<double>()];
        _ofColumns = (inColumns ?? []).GroupBy(own => own.Column, own => own.Value)
            .ToDictionary(values => values.Key, values => new MissingValues([.. added, .. values], addedAsText));
    }

    public static MissingValues Usual { get; } = new([]);

    public bool HasNumbers => _numbers.Length > 0;

    public IEnumerable<string> Texts => _texts;

    public IReadOnlyList<double> Numbers => _numbers;

    /// <summary>Tells the user which columns lack values, in how many rows, and what the model does there.</summary>
    public static string Note(IEnumerable<(string Column, long Rows)> gaps, bool isAdditive) =>
        $"Missing values in {string.Join(", ", gaps.Select(gap => $"{gap.Column} ({gap.Rows:N0})"))}. " + (isAdditive
            ? "A missing value has an effect of its own."
            : "A missing number gets its column's mean effect; a missing category or text adds nothing.");

    /// <summary>The same, with what holds for one column alone.</summary>
    public MissingValues In(string column) => _ofColumns.Count == 0 ? this : _ofColumns.GetValueOrDefault(column, this);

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

/// <summary>A text or number that stands for no value in one column. It is saved with the model.</summary>
internal sealed record MissingIn(string Column, string Value);
