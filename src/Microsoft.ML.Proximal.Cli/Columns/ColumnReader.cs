namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Turns one column's cells into the values that the model takes. Training and predicting share it, so they cannot disagree.
/// </summary>
internal sealed class ColumnReader(Column column, int index, MissingValues missing)
{
    private readonly MissingValues _missing = missing.In(column.Name);
    private readonly HashSet<string> _categories = [.. column.Categories ?? []];
    private readonly Dictionary<string, string> _categoriesByKey =
        (column.Categories ?? []).DistinctBy(CellText.ValueKey).ToDictionary(CellText.ValueKey);

    // A model and the checks around it ask for one cell several times.
    private (CsvRow? Row, double Number, string Text) _last;

    public Column Column => column;

    public int Index => index;

    public bool IsText => column.IsText;

    /// <summary>The number of cells so far whose category the model does not know.</summary>
    public long UnseenCount { get; private set; }

    public Cell? FirstUnseen { get; private set; }

    /// <summary>The column as the model takes it.</summary>
    public Field<CsvRow> Field => IsText ? Field<CsvRow>.Text(column.Name, Text) : Field<CsvRow>.Number(column.Name, Number);

    public bool IsMissing(CsvRow row) => _missing.Contains(row[index], column.DecimalMark);

    /// <summary>A number, a date in days, or 1 for yes and 0 for no. NaN stands for a missing value.</summary>
    public float Number(CsvRow row) => (float)Exact(row);

    /// <summary>The same before it is rounded to a float, which cannot tell one minute from the next.</summary>
    public double Exact(CsvRow row) => Read(row).Number;

    /// <summary>Free text, or a category in the model's spelling. Empty stands for a missing value or an unseen category.</summary>
    public string Text(CsvRow row) => Read(row).Text;

    public Value Value(CsvRow row) => IsText ? new Value(Text(row)) : new Value(Number(row));

    /// <summary>Whether the cell is the number 0, which is the same under any convention.</summary>
    public static bool IsZero(Cell cell) => NumberText.Read(cell.Text)?.Either == 0;

    /// <summary>The cell as a row's weight.</summary>
    public float Weight(CsvRow row) =>
        Number(row) is >= 0 and var value ? value : throw Misfit(row, "a weight must be a number of at least 0");

    /// <summary>The cell as the answer to whether a row's event came.</summary>
    public bool Event(CsvRow row) =>
        CellText.YesOrNo(row[index].Text) ?? throw Misfit(row, "--event needs yes or no, or 1 or 0, in every row");

    /// <summary>The error for a cell that its role does not allow.</summary>
    /// <param name="row">The cell's row.</param>
    /// <param name="requirement">What is asked, as in "a weight must be a number".</param>
    public InputException Misfit(CsvRow row, string requirement) =>
        new($"Column {Wording.Quote(column.Name)} has {Describe(row[index])}, but {requirement}.");

    private (CsvRow? Row, double Number, string Text) Read(CsvRow row) =>
        ReferenceEquals(row, _last.Row) ? _last : _last = IsText ? (row, double.NaN, ReadText(row)) : (row, ReadNumber(row), "");

    private double ReadNumber(CsvRow row)
    {
        Cell cell = row[index];
        if (_missing.Contains(cell, column.DecimalMark))
        {
            return column.IsOffset
                ? throw Misfit(row, $"an {(column.IsExposure ? "exposure" : "offset")} must be a number in every row")
                : double.NaN;
        }

        double? value = column.Kind switch
        {
            ColumnKind.Number => NumberText.Read(cell.Text)?.With(column.DecimalMark),
            ColumnKind.Date => (DateText.Read(cell.Text) ?? DateText.ReadSerial(cell.Text))?.With(column.DateOrder),
            ColumnKind.Time => ClockText.Read(cell.Text),
            _ => CellText.YesOrNo(cell.Text) is { } answer ? Convert.ToDouble(answer) : null,
        };
        if (column.IsExposure && value < 0)
        {
            throw Misfit(row, "an exposure must be at least 0");
        }

        return value is { } read && float.IsFinite((float)read)
            ? read
            : throw new InputException($"Column {Wording.Quote(column.Name)} has {cell}, which cannot be read.");
    }

    private string ReadText(CsvRow row)
    {
        Cell cell = row[index];
        if (_missing.Contains(cell, column.DecimalMark))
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
