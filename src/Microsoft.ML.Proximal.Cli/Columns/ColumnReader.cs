namespace Microsoft.ML.Proximal.Cli;

/// <summary>Turns one column's cells into the values that the model takes. Training and predicting share it, so they cannot disagree.</summary>
internal sealed class ColumnReader(Column column, int index, MissingValues missing)
{
    private readonly HashSet<string> _categories = [.. column.Categories ?? []];
    private readonly Dictionary<string, string> _categoriesByKey = (column.Categories ?? []).DistinctBy(CellText.ValueKey).ToDictionary(CellText.ValueKey);

    public Column Column => column;

    public int Index => index;

    public bool IsText => column.Kind is ColumnKind.Category or ColumnKind.Text;

    /// <summary>The number of cells so far whose category the model does not know.</summary>
    public long UnseenCount { get; private set; }

    public Cell? FirstUnseen { get; private set; }

    /// <summary>A number, a date in days, or 1 for yes and 0 for no. NaN stands for a missing value.</summary>
    public float Number(CsvRow row)
    {
        Cell cell = row[index];
        if (missing.Contains(cell))
        {
            return float.NaN;
        }

        double? value = column.Kind switch
        {
            ColumnKind.Number => NumberText.Read(cell.Text) is { } number ? (column.DecimalMark == DecimalMark.Comma ? number.Second : number.First) : null,
            ColumnKind.Date => DateText.Read(cell.Text) is { } date ? (column.DateOrder == DateOrder.Mdy ? date.Second : date.First) : null,
            _ => CellText.YesOrNo(cell.Text) is { } answer ? (answer ? 1 : 0) : null,
        };
        return value is { } read && float.IsFinite((float)read) ? (float)read : throw new InputException($"Column {Wording.Quote(column.Name)} has {cell}, which cannot be read.");
    }

    /// <summary>Free text, or a category in the model's spelling. Empty stands for a missing value or an unseen category.</summary>
    public string Text(CsvRow row)
    {
        Cell cell = row[index];
        if (missing.Contains(cell))
        {
            return "";
        }

        if (column.Kind == ColumnKind.Text || _categories.Contains(cell.Text))
        {
            return cell.Text;
        }

        if (_categoriesByKey.TryGetValue(CellText.ValueKey(cell.Text), out string? spelling))
        {
            return spelling;
        }

        UnseenCount++;
        FirstUnseen ??= cell;
        return "";
    }
}
