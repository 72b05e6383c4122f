namespace Microsoft.ML.Proximal.Cli;

/// <summary>Turns one column's cells into the values that the model takes. Training and predicting share it, so they cannot disagree.</summary>
internal sealed class ColumnReader(Column column, int index, MissingValues missing)
{
    private readonly HashSet<string> _categories = [.. column.Categories ?? []];
    private readonly Dictionary<string, string> _categoriesByKey =
        (column.Categories ?? []).DistinctBy(CellText.ValueKey).ToDictionary(CellText.ValueKey);

    public Column Column => column;

    public int Index => index;

    public bool IsText => column.IsText;

    /// <summary>The number of cells so far whose category the model does not know.</summary>
    public long UnseenCount { get; private set; }

    public Cell? FirstUnseen { get; private set; }

    /// <summary>The column as the model takes it.</summary>
    public Field<CsvRow> Field => IsText ? Field<CsvRow>.Text(column.Name, Text) : Field<CsvRow>.Number(column.Name, Number);

    public bool IsMissing(CsvRow row) => missing.Contains(row[index], column.DecimalMark);

    /// <summary>A number, a date in days, or 1 for yes and 0 for no. NaN stands for a missing value.</summary>
    public float Number(CsvRow row) => (float)Exact(row);

    /// <summary>The same before it is rounded to a float, which cannot tell one minute from the next.</summary>
    public double Exact(CsvRow row)
    {
        Cell cell = row[index];
        if (missing.Contains(cell, column.DecimalMark))
        {
            return column.IsOffset ? throw Misfit(row, "an offset must be a number in every row") : double.NaN;
        }

        double? value = column.Kind switch
        {
            ColumnKind.Number => NumberText.Read(cell.Text)?.With(column.DecimalMark),
            ColumnKind.Date => DateText.Read(cell.Text)?.With(column.DateOrder),
            _ => CellText.YesOrNo(cell.Text) is { } answer ? Convert.ToDouble(answer) : null,
        };
        return value is { } read && float.IsFinite((float)read)
            ? read
            : throw new InputException($"Column {Wording.Quote(column.Name)} has {cell}, which cannot be read.");
    }

    /// <summary>The error for a cell that its role does not allow.</summary>
    /// <param name="row">The cell's row.</param>
    /// <param name="requirement">What is asked, as in "a weight must be a number".</param>
    public InputException Misfit(CsvRow row, string requirement) =>
        new($"Column {Wording.Quote(column.Name)} has {Describe(row[index])}, but {requirement}.");

    /// <summary>Free text, or a category in the model's spelling. Empty stands for a missing value or an unseen category.</summary>
    public string Text(CsvRow row)
    {
        Cell cell = row[index];
        if (missing.Contains(cell, column.DecimalMark))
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

    private static string Describe(Cell cell) => cell.Text.Length == 0 ? $"no value on line {cell.Line}" : cell.ToString();
}
