namespace Microsoft.ML.Proximal.Cli;

/// <summary>Tells a header from a row of data that was taken for one, by comparing each name with the cells below it.</summary>
internal static class HeaderCheck
{
    /// <summary>Enough rows for a common category to come up again.</summary>
    public const int RowsCompared = 100;

    private const int FirstYear = 1800;
    private const int LastYear = 2200;

    /// <summary>Fewer numbers than this are often in order by chance.</summary>
    private const int ShortestSeries = 3;

    private const int WordsOfFreeText = 3;

    /// <summary>A second header shows above at least this many rows, in columns of at most this many answers.</summary>
    private const int RowsUnderSecondHeader = 20;
    private const int MostAnswers = 10;

    private static readonly MissingValues Missing = MissingValues.Usual;

    private enum Likeness
    {
        Unknown,

        /// <summary>A word above numbers, dates or sentences.</summary>
        Name,

        /// <summary>A word above a few categories, and not one of them.</summary>
        NewCategory,

        /// <summary>One of the categories below it.</summary>
        Category,

        /// <summary>A number or date of the size of those below it.</summary>
        NearValue,

        /// <summary>A number or date of another size.</summary>
        FarValue,
    }

    public static bool LooksLikeData(CsvRow header, IReadOnlyList<CsvRow> rows)
    {
        // Files that were joined repeat their header.
        CsvRow[] below = [.. rows.Where(row => !row.Fields.SequenceEqual(header.Fields))];
        var found = new List<Likeness>();
        for (int column = 0; column < header.Fields.Length; column++)
        {
            string[] cells = [.. below.Select(row => row[column]).Where(cell => !Missing.Contains(cell)).Select(cell => cell.Text)];
            found.Add(Missing.Contains(header[column]) || cells.Length == 0 ? Likeness.Unknown : Compare(header[column].Text, cells));
            if (found[^1] == Likeness.Name)
            {
                return false;
            }
        }

        int Count(Likeness likeness) => found.Count(other => other == likeness);
        if (Count(Likeness.Category) + Count(Likeness.NewCategory) > 0)
        {
            return Count(Likeness.Category) >= Count(Likeness.NewCategory);
        }

        return Count(Likeness.NearValue) > 2 * Count(Likeness.FarValue) && !IsSeries(header);
    }

    /// <summary>
    /// Whether a row holds further headings, as in a survey's export: only words, of which none comes again below, and one of
    /// which stands above several columns of a few answers.
    /// </summary>
    public static bool IsSecondHeader(CsvRow row, IReadOnlyList<CsvRow> below)
    {
        int[] filled = [.. Enumerable.Range(0, row.Fields.Length).Where(column => !Missing.Contains(row[column]))];
        HashSet<string> Below(int column) => [.. below.Select(other => CellText.ValueKey(other[column].Text))];
        bool IsNewWord(int column) => ValueOf(row[column].Text) is null && !Below(column).Contains(CellText.ValueKey(row[column].Text));
        return below.Count >= RowsUnderSecondHeader
            && Array.TrueForAll(filled, IsNewWord)
            && filled.Where(column => Below(column).Count <= MostAnswers).CountBy(column => row[column].Text).Any(word => word.Value > 1);
    }

    private static Likeness Compare(string name, string[] cells)
    {
        double[] values = [.. cells.Select(ValueOf).OfType<double>()];
        if (2 * values.Length > cells.Length)
        {
            if (ValueOf(name) is not { } value)
            {
                // Among codes that are mostly numbers, one more that is not proves nothing.
                bool isAmongCodes = values.Length < cells.Length && name.Any(char.IsAsciiDigit);
                return isAmongCodes ? Likeness.Unknown : Likeness.Name;
            }

            double range = values.Max() - values.Min();
            return value >= values.Min() - range && value <= values.Max() + range ? Likeness.NearValue : Likeness.FarValue;
        }

        if (cells.Contains(name))
        {
            return Likeness.Category;
        }

        if (!name.Contains(' ') && cells.Average(cell => cell.Split(' ').Length) >= WordsOfFreeText)
        {
            return Likeness.Name;
        }

        return 2 * cells.Distinct().Count() <= cells.Length ? Likeness.NewCategory : Likeness.Unknown;
    }

    /// <summary>Whether the numbers among the names are years, or run in order as wavelengths, months and column numbers do.</summary>
    private static bool IsSeries(CsvRow header)
    {
        double[] values = [.. header.Fields.Select(field => ValueOf(CellText.Clean(field))).OfType<double>()];
        double[] steps = [.. values.Zip(values.Skip(1), (before, after) => after - before)];
        bool areYears = Array.TrueForAll(values, value => double.IsInteger(value) && value is >= FirstYear and <= LastYear);
        bool isInOrder = Array.TrueForAll(steps, step => step > 0) || Array.TrueForAll(steps, step => step < 0 && step == steps[0]);
        return areYears || (values.Length >= ShortestSeries && isInOrder);
    }

    private static double? ValueOf(string text) => (NumberText.Read(text) ?? DateText.Read(text))?.Either;
}
