using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A table in a text file, as someone saved it: its column names, and its rows as often as they are asked for.</summary>
internal sealed partial class CsvFile
{
    private readonly string _path;
    private readonly Encoding _encoding;
    private readonly int _headerLine;
    private readonly ILookup<string, int> _columnsByKey;
    private readonly List<string> _notes = [];
    private int? _totalsLine;

    /// <param name="path">The file.</param>
    /// <param name="encoding">The name of its encoding, or null to detect it.</param>
    /// <param name="expected">Column names by which to recognize the header.</param>
    /// <param name="job">Where progress goes.</param>
    public CsvFile(string path, string? encoding, IEnumerable<string> expected, Job job)
    {
        _path = File.Exists(path) ? path : throw new InputException($"There is no file '{path}'.");
        _encoding = TextEncodings.Detect(path, encoding, job, _notes);
        (Separator, CsvRow header, int rowsAbove) = HeaderSearch.Find(path, _encoding, expected, job);
        _headerLine = header.Line;
        if (rowsAbove > 0)
        {
            _notes.Add($"The header is on line {_headerLine}. What stands above it was skipped.");
        }

        string[] names = Array.ConvertAll(header.Fields, CellText.Clean);
        Names = names[..(Array.FindLastIndex(names, name => name.Length > 0) + 1)];
        _columnsByKey = Enumerable.Range(0, Names.Count).Where(column => names[column].Length > 0).ToLookup(column => CellText.NameKey(names[column]));
    }

    public char Separator { get; }

    /// <summary>The column names, up to the last that is not empty.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>What was assumed or skipped so far.</summary>
    public IEnumerable<string> Notes => _totalsLine is { } line ? _notes.Append($"Line {line} is a row of totals, and was skipped.") : _notes;

    /// <summary>The column of that name in any letter case, or null.</summary>
    public int? Find(string name) => _columnsByKey[CellText.NameKey(name)].ToArray() switch
    {
        [] => null,
        [int column] => column,
        var several => throw new InputException($"Columns {several[0] + 1} and {several[1] + 1} are both called {Wording.Quote(Names[several[0]])}. Rename one."),
    };

    /// <summary>The column that an option names.</summary>
    public int Require(string name, string option) =>
        Find(name) ?? throw new InputException($"{option} names {Wording.Quote(name)}, but the header on line {_headerLine} has no such column. {Spelling.Suggest(name, Names)}");

    /// <summary>Streams the data rows. Each has a field for every name.</summary>
    public IEnumerable<CsvRow> Rows(Job job)
    {
        // "Total" marks a row of totals only at the very end, and only if it is not an ordinary value of the table.
        CsvRow? totals = null;
        bool totalIsValue = false;
        foreach (CsvRow row in CsvRecords.Read(_path, _encoding, Separator, job).SkipWhile(row => row.Line <= _headerLine))
        {
            if (totals is not null)
            {
                yield return Checked(totals);
                (totals, totalIsValue) = (null, true);
            }

            if (!totalIsValue && TotalsWord().IsMatch(Array.Find(row.Fields, field => field.Length > 0) ?? ""))
            {
                totals = row;
            }
            else
            {
                yield return Checked(row);
            }
        }

        _totalsLine = totals?.Line;
    }

    [GeneratedRegex(@"^\s*((grand )?totals?|sum|summe|gesamt):?\s*$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalsWord();

    private CsvRow Checked(CsvRow row)
    {
        if (row.HasBrokenQuote)
        {
            throw new InputException($"A quoted field on line {row.Line} is not closed where it ends. Close it, and double any quote inside it.");
        }

        int count = row.Fields.Length;
        if (count < Names.Count || (count > Names.Count && !row.Fields.Skip(Names.Count).All(string.IsNullOrWhiteSpace)))
        {
            throw new InputException($"Line {row.Line} has {Wording.Count(count, "field")}, but the header on line {_headerLine} names {Names.Count:N0}."
                + (count > Names.Count ? " Name every column, and quote values that hold the separator." : " Complete the line or delete it."));
        }

        return row;
    }
}
