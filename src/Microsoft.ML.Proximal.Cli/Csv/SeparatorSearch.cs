using System.Text;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Finds the separator of a file without a header: the one that cuts the first rows into equally many fields.</summary>
internal static class SeparatorSearch
{
    private const int RowsSearched = 30;

    /// <summary>Among equals the first wins. Commas come last, as they also stand in numbers and in text.</summary>
    private static readonly char[] Separators = ['\t', ';', '|', ','];

    /// <param name="file">The file.</param>
    /// <param name="encoding">Its encoding.</param>
    /// <param name="trained">The columns of the training file, if this file is for a saved model.</param>
    /// <param name="job">Where progress goes.</param>
    public static (CsvSource Source, List<CsvRow> FirstRows) Find(DataFile file, Encoding encoding, Positions? trained, Job job)
    {
        var candidates = new List<(CsvSource Source, List<CsvRow> Rows)>();
        InputException? failure = null;
        foreach (char separator in Separators)
        {
            var source = new CsvSource(file, encoding, separator);
            (List<CsvRow> rows, InputException? fault) = source.Peek(RowsSearched, job);
            if (separator == '\t' && (fault is not null || rows.Exists(row => row.HasBrokenQuote)))
            {
                (rows, fault) = (source with { QuotesAreText = true }).Peek(RowsSearched, job);
            }

            failure ??= fault;
            if (rows.Count > 0)
            {
                candidates.Add((source, rows));
            }
        }

        if (candidates.Count == 0 || (failure is not null && candidates.TrueForAll(candidate => candidate.Rows[0].Fields.Length == 1)))
        {
            throw failure ?? new InputException($"'{file}' is empty.");
        }

        return candidates.MaxBy(candidate => Merit(candidate.Source.Separator, candidate.Rows, trained));
    }

    /// <summary>The number of fields that most rows have. Among equals the first wins.</summary>
    public static int UsualWidth(List<CsvRow> rows) => rows.CountBy(row => row.Fields.Length).MaxBy(width => width.Value).Key;

    private static (bool IsAsTrained, double EvenShare, bool IsComma) Merit(char separator, List<CsvRow> rows, Positions? trained)
    {
        int width = UsualWidth(rows);
        double evenShare = width == 1 ? 0 : (double)rows.Count(row => row.Fields.Length == width) / rows.Count;

        // One column looks the same under any separator that is not in the file.
        bool fitsTraining = separator == trained?.Separator && (width == trained.Count || width == trained.Count - 1);
        bool holdsOtherSeparator = width == 1 && rows.TrueForAll(row => row.Fields[0].AsSpan().ContainsAny("\t;|"));
        bool mayBeCommaSeparated = width == 1
            && rows.TrueForAll(row => row.Fields[0].Contains(',') && NumberText.Read(row.Fields[0]) is null);
        return (fitsTraining && !holdsOtherSeparator && !mayBeCommaSeparated, evenShare, width == 1 && separator == ',');
    }
}
