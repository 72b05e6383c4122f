using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A table in a text file, as someone saved it: its column names, and its rows as often as they are asked for.</summary>
internal sealed partial class CsvFile
{
    private readonly CsvSource _source;
    private readonly CsvRow? _header;
    private readonly string[] _names;
    private readonly int _namedWidth;
    private readonly ILookup<string, int> _columnsByKey;
    private readonly List<string> _notes;
    private int? _totalsLine;
    private int _headerEnd;
    private int _emptyAtEnd;

    private CsvFile(CsvSource source, CsvRow? header, string[] names, List<string> notes)
    {
        _source = source;
        _header = header;
        _headerEnd = header?.Line ?? 0;
        _names = names;
        _notes = notes;
        _namedWidth = Array.FindLastIndex(names, name => name.Length > 0) + 1;
        _columnsByKey = Enumerable.Range(0, _namedWidth)
            .Where(column => names[column].Length > 0)
            .ToLookup(column => CellText.NameKey(names[column]));
    }

    public char Separator => _source.Separator;

    public bool HasHeader => _header is not null;

    /// <summary>The column names, up to the last column that has a name or, in the rows read so far, a value.</summary>
    public IReadOnlyList<string> Names => new ArraySegment<string>(_names, 0, Math.Max(_namedWidth, FilledWidth));

    /// <summary>The number of columns up to the last that has a value in the rows read so far.</summary>
    public int FilledWidth { get; private set; }

    /// <summary>What was assumed or skipped so far.</summary>
    public IEnumerable<string> Notes => _notes
        .Append(_totalsLine is { } line ? $"Line {line} is a row of totals, and was skipped." : null)
        .Append(_emptyAtEnd > 0 ? $"Dropped {Wording.Count(_emptyAtEnd, "empty record")} at the end of the file." : null)
        .OfType<string>();

    /// <param name="file">The file.</param>
    /// <param name="encodingName">The name of its encoding, or null to detect it.</param>
    /// <param name="expected">Column names by which to recognize the header.</param>
    /// <param name="job">Where progress goes.</param>
    public static CsvFile WithHeader(DataFile file, string? encodingName, IEnumerable<string> expected, Job job)
    {
        var notes = new List<string>();
        Encoding encoding = TextEncodings.Detect(file, encodingName, job, notes);
        (CsvSource source, CsvRow header, int rowsAbove) = HeaderSearch.Find(file, encoding, expected, job);
        if (rowsAbove > 0)
        {
            notes.Add($"The header is on line {header.Line}. What stands above it was skipped.");
        }

        var table =
            new CsvFile(WithQuotesSettled(source, header, notes, job), header, Array.ConvertAll(header.Fields, CellText.Clean), notes);
        if (table.FirstRows(job) is [var first, .. var rest] && HeaderCheck.IsSecondHeader(first, rest))
        {
            table._headerEnd = first.Line;
            notes.Add($"Line {first.Line} is a second row of headings, and was skipped.");
        }

        return table;
    }

    /// <summary>Opens a file whose columns are named by their positions from 1.</summary>
    /// <param name="file">The file.</param>
    /// <param name="encodingName">The name of its encoding, or null to detect it.</param>
    /// <param name="trained">The columns of the training file, if this file is for a saved model.</param>
    /// <param name="job">Where progress goes.</param>
    public static CsvFile WithoutHeader(DataFile file, string? encodingName, Positions? trained, Job job)
    {
        var notes = new List<string>();
        Encoding encoding = TextEncodings.Detect(file, encodingName, job, notes);
        (CsvSource source, List<CsvRow> rows) = SeparatorSearch.Find(file, encoding, trained, job);
        int fields = SeparatorSearch.UsualWidth(rows);
        int filled = rows.Max(row => row.FilledWidth);
        if (rows[0].Fields.Length < Math.Min(fields, filled))
        {
            throw new InputException($"Line {rows[0].Line} has {Wording.Count(rows[0].Fields.Length, "field")}, but most rows have {fields:N0}. "
                + "A file without a header must start with its data: complete the line or delete it.");
        }

        string[] names = trained?.NamesFor(fields, filled, notes) ?? Positions.Names(fields);
        return new CsvFile(WithQuotesSettled(source, null, notes, job), null, names, notes);
    }

    /// <summary>Whether what was taken for the header seems to be a row of data.</summary>
    public bool SeemsToLackHeader(Job job) => _header is not null && HeaderCheck.LooksLikeData(_header, FirstRows(job));

    /// <summary>The first rows below the header, unchecked.</summary>
    public CsvRow[] FirstRows(Job job) => [.. Records(job).Where(row => !row.IsBlank).Take(HeaderCheck.RowsCompared)];

    /// <summary>The column of that name, or null. Letter case counts only where several columns differ in nothing else.</summary>
    public int? Find(string name) => _columnsByKey[CellText.NameKey(name)].ToArray() switch
    {
        [] => null,
        [int column] => column,
        var several when Array.FindAll(several, column => _names[column] == CellText.Clean(name)) is [int exact] => exact,
        var several => throw new InputException(
            $"Columns {several[0] + 1} and {several[1] + 1} are both called {Wording.Quote(_names[several[0]])}. Rename one."),
    };

    /// <summary>The column that an option names.</summary>
    public int Require(string name, string option) => Find(name) ?? throw new InputException(_header is null
        ? $"{option} names {Wording.Quote(name)}, but with --no-header a column's name is its position, from 1 to {_namedWidth}."
        : $"{option} names {Wording.Quote(name)}, but the header on line {_header.Line} has no such column. "
            + $"{Spelling.Suggest(name, Names)}");

    /// <summary>The columns that an option lists. A name may itself hold a comma.</summary>
    public int[] RequireAll(string names, string option) =>
        Find(names) is { } column ? [column] : [.. names.Split(',').Select(name => Require(name, option))];

    /// <summary>Streams the rows that hold data.</summary>
    public IEnumerable<CsvRow> Rows(Job job) => Checked(Records(job).Where(row => !row.IsBlank));

    /// <summary>Streams those rows and the records whose cells are all empty, such as <c>,,</c>, but for those at the end.</summary>
    public IEnumerable<CsvRow> RowsWithBlanks(Job job) => Checked(WithoutEmptyEnd(Records(job)));

    private static CsvSource WithQuotesSettled(CsvSource source, CsvRow? header, List<string> notes, Job job)
    {
        if (source.Separator != '\t' || QuoteCheck.FirstUnpairedLine(source, job) is not { } line)
        {
            return source;
        }

        // A file that quotes its header means its quotes, so there the broken one is a fault.
        CsvSource literal = source with { QuotesAreText = true };
        if (header is not null
            && literal.FilledRows(job).FirstOrDefault(row => row.Line == header.Line)?.Fields.SequenceEqual(header.Fields) != true)
        {
            return source;
        }

        notes.Add($"The quotes do not pair up (see line {line}), so they were read as plain text.");
        return literal;
    }

    [GeneratedRegex(@"^\s*((grand )?totals?|sum|summe|gesamt):?\s*$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalsWord();

    private IEnumerable<CsvRow> Records(Job job) => CsvRecords.Read(_source, job).SkipWhile(row => row.Line <= _headerEnd);

    // In a table of one column, an empty line above another record is a record too.
    private IEnumerable<CsvRow> WithoutEmptyEnd(IEnumerable<CsvRow> records)
    {
        var waiting = new List<CsvRow>();
        foreach (CsvRow row in records)
        {
            if (!row.IsBlank)
            {
                foreach (CsvRow empty in waiting)
                {
                    yield return empty;
                }

                waiting.Clear();
                yield return row;
            }
            else if (_names.Length == 1 || !row.IsEmptyLine)
            {
                waiting.Add(row);
            }
        }

        _emptyAtEnd = waiting.Count(row => !row.IsEmptyLine);
    }

    // "Total" marks a row of totals only if no data follows, and only if it is not an ordinary value of the table.
    private IEnumerable<CsvRow> Checked(IEnumerable<CsvRow> records)
    {
        var fromTotals = new List<CsvRow>();
        bool totalIsValue = false;
        foreach (CsvRow row in records)
        {
            if (fromTotals.Count > 0 && !row.IsBlank)
            {
                foreach (CsvRow held in fromTotals)
                {
                    yield return Checked(held);
                }

                fromTotals.Clear();
                totalIsValue = true;
            }

            if (fromTotals.Count > 0 || (!totalIsValue && TotalsWord().IsMatch(Array.Find(row.Fields, field => field.Length > 0) ?? "")))
            {
                fromTotals.Add(row);
            }
            else
            {
                yield return Checked(row);
            }
        }

        _totalsLine = fromTotals.FirstOrDefault()?.Line;
    }

    private CsvRow Checked(CsvRow row)
    {
        if (row.HasBrokenQuote)
        {
            throw new InputException(
                $"A quoted field on line {row.Line} is not closed where it ends. Close it, and double any quote inside it.");
        }

        int count = row.Fields.Length;
        if (row.IsBlank)
        {
            return row;
        }

        // A value may stand under an empty name, but not in a row that is longer than the header: its fields have shifted.
        bool isShort = count < _namedWidth;
        if (isShort || (count > _names.Length && row.FilledWidth > _namedWidth))
        {
            string expected = _header is null
                ? $"the first rows have {_namedWidth:N0}"
                : $"the header on line {_header.Line} names {_namedWidth:N0}";
            string remedy = isShort ? "Complete the line or delete it." : "Name every column, and quote values that hold the separator.";
            throw new InputException($"Line {row.Line} has {Wording.Count(count, "field")}, but {expected}. {remedy}");
        }

        FilledWidth = Math.Max(FilledWidth, row.FilledWidth);
        return row;
    }
}
