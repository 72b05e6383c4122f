using System.Text;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Finds the separator and the header together, by looking for the column names that the caller expects.</summary>
internal static class HeaderSearch
{
    private const int RowsSearched = 30;

    private static readonly char[] Separators = [',', ';', '\t', '|'];

    /// <summary>Returns the likeliest header even if it has none of the names, so that the caller can say what it has instead.</summary>
    public static (CsvSource Source, CsvRow Header, int RowsAbove) Find(
        DataFile file, Encoding encoding, IEnumerable<string> expected, Job job)
    {
        HashSet<string> wanted = [.. expected.Select(CellText.NameKey)];
        var candidates = new List<(CsvSource Source, CsvRow Row, int RowsAbove, (int, bool, int) Merit)>();
        InputException? failure = null;
        foreach (char separator in Separators)
        {
            var source = new CsvSource(file, encoding, separator);
            (List<CsvRow> rows, InputException? fault) = source.Peek(RowsSearched, job);
            failure ??= fault;
            candidates.AddRange(rows.Select((row, index) => (source, row, index, Merit(row, rows.ElementAtOrDefault(index + 1), wanted))));
        }

        if (failure is not null && candidates.TrueForAll(candidate => candidate.Merit is (0, _, _)))
        {
            throw failure;
        }

        (CsvSource best, CsvRow header, int above, _) = candidates.Count > 0
            ? candidates.MaxBy(candidate => candidate.Merit)
            : throw new InputException($"'{file}' is empty.");
        return (best, header, above);
    }

    // A header has the expected names, is mostly filled in, and is as wide as the row below it. Among equals the first wins.
    private static (int Names, bool Fits, int Width) Merit(CsvRow row, CsvRow? next, HashSet<string> wanted)
    {
        int width = row.Fields.Length, filled = row.Fields.Count(field => !string.IsNullOrWhiteSpace(field));
        return (row.Fields.Select(CellText.NameKey).Distinct().Count(wanted.Contains), 2 * filled >= width && (next ?? row).Fields.Length == width, width);
    }
}
