using static Microsoft.ML.Proximal.Cli.Sql;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>How a query reads one column of its table, which it calls <c>r</c>.</summary>
/// <param name="column">The column.</param>
/// <param name="missing">What stands for no value in it, beside NULL.</param>
/// <param name="names">Names the column that it may have to work out first.</param>
internal sealed class SqlColumn(Column column, MissingValues missing, FreeNames names)
{
    private readonly string _raw = $"r.{Name(column.Name)}";

    private readonly string? _helper = column.Kind switch
    {
        ColumnKind.Date => Name(names.Take($"{column.Name} (days)")),
        ColumnKind.Time => Name(names.Take($"{column.Name} (hours)")),
        ColumnKind.Text => Name(names.Take($"{column.Name} (words)")),
        _ => null,
    };

    /// <summary>The item of an inner SELECT that it needs, if any.</summary>
    public string? Helper => column.Kind switch
    {
        ColumnKind.Date => $"CASE WHEN {IsGivenAsMissing} THEN NULL WHEN {AsText} LIKE '____-__-__%' THEN {Days} END AS {_helper}",
        ColumnKind.Time =>
            $"CASE WHEN {IsGivenAsMissing} THEN NULL WHEN {AsText} LIKE '_:__%' THEN {Hours(1, 1)} ELSE {Hours(1, 2)} END AS {_helper}",
        ColumnKind.Text => $"{SpacedWords} AS {_helper}",
        _ => null,
    };

    /// <summary>The factor keeps SQLite from comparing numbers that were imported as text by their spelling.</summary>
    public string Number => _helper is null ? $"1.0 * {_raw}" : $"r.{_helper}";

    public string IsMissing => _helper is null ? IsGivenAsMissing : $"{Number} IS NULL";

    private string AsText => $"TRIM(CAST({_raw} AS VARCHAR({Limits.CategoryLength})))";

    private string IsGivenAsMissing =>
        $"{_raw} IS NULL OR {In($"LOWER({AsText})", missing.Texts.Select(Lower))}"
        + (missing.HasNumbers && column.Kind == ColumnKind.Number ? $" OR {In(Number, missing.Numbers.Select(Sql.Number))}" : "");

    // No two databases subtract dates alike, so this counts the days from the digits, in years that start in March.
    private string Days
    {
        get
        {
            string month = Digits(6, 2);
            string year = $"({Digits(1, 4)} - CASE WHEN {month} <= 2 THEN 1 ELSE 0 END)";
            return $"""
                365 * {year}
                        + FLOOR({year} / 4.0)
                        - FLOOR({year} / 100.0)
                        + FLOOR({year} / 400.0)
                        + FLOOR((153 * ({month} + CASE WHEN {month} <= 2 THEN 9 ELSE -3 END) + 2) / 5.0)
                        + {Digits(9, 2)} - {Calendar.DaysBeforeEpoch + 1}
                        + CASE WHEN {AsText} LIKE '_____________:__%' THEN ({Hours(12, 2)}) / 24.0 ELSE 0 END
                """;
        }
    }

    // With two spaces between words, each can be counted with a space on either side.
    private string SpacedWords => "' ' || " + Featurization.WordSeparators.Aggregate(
        $"LOWER(COALESCE({_raw}, ''))", (text, separator) => $"REPLACE({text}, {Text($"{separator}")}, '  ')") + " || ' '";

    /// <summary>Whether the value is in a bin of numbers, given that it is in none below.</summary>
    public string IsUpTo(float cut)
    {
        // The model rounds values to floats first, so the limit lies halfway to the next float.
        double limit = ((double)cut + MathF.BitIncrement(cut)) / 2;
        return $"{Number} <= {(column.Kind == ColumnKind.Number && float.IsInteger(cut) && Math.Abs(cut) < 1e4 ? $"{cut}" : $"{limit:G15}")}";
    }

    public string IsAmong(Aspect aspect, IReadOnlyList<string> levels)
    {
        IEnumerable<string> Places(int first) => levels.Select(level => $"{Array.IndexOf(Calendar.Levels(aspect), level) + first}");

        // A database may hold codes as numbers with a fraction. Day 2 is a Monday.
        IEnumerable<string> Spellings(string level) => level.All(char.IsAsciiDigit) ? [level, level + ".0"] : [level];
        return aspect switch
        {
            Aspect.Weekday => In($"FLOOR({Number} - 2) - 7 * FLOOR(({Number} - 2) / 7.0)", Places(0)),
            Aspect.Month => $"{Number} IS NOT NULL AND {In(Digits(6, 2), Places(1))}",
            Aspect.YesNo =>
                In($"LOWER({AsText})", (levels[0] == Axis.Yes ? "yes y true t 1 1.0" : "no n false f 0 0.0").Split(' ').Select(Text)),
            _ => In($"LOWER({AsText})", levels.SelectMany(Spellings).Select(Lower)),
        };
    }

    public string CountOf(string word) =>
        $"(LENGTH(r.{_helper}) - LENGTH(REPLACE(r.{_helper}, {Text($" {word} ")}, ''))) / LENGTH({Text($" {word} ")})";

    private string Digits(int start, int count) => $"CAST(SUBSTRING({AsText}, {start}, {count}) AS INTEGER)";

    private string Hours(int start, int digits) =>
        $"{Digits(start, digits)} + {Digits(start + digits + 1, 2)} / 60.0"
        + $" + CASE WHEN SUBSTRING({AsText}, {start + digits + 3}, 1) = ':' THEN {Digits(start + digits + 4, 2)} / 3600.0 ELSE 0 END";
}
