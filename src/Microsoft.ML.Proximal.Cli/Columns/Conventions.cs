namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// Settles how a file writes its numbers and dates, and refuses a column that would need a guess. The user's word comes first, then
/// the column's own cells, then the other columns', then what the training file did.
/// </summary>
/// <param name="columns">The file's number and date columns.</param>
/// <param name="separator">The file's separator.</param>
/// <param name="options">What the user says.</param>
internal sealed class Conventions(IReadOnlyList<ColumnSurvey> columns, char separator, ReadingOptions options)
{
    private static readonly Question Marks =
        new("decimal points and decimal commas", "a decimal point or a decimal comma", "--decimal point or --decimal comma");
    private static readonly Question Orders =
        new("day-first and month-first dates", "the day or the month first", "--dates dmy or --dates mdy");

    private readonly int? _fileMark =
        Consensus([.. columns.Where(column => column.Numbers.Stray is null).Select(column => column.Numbers)]);
    private readonly int? _fileOrder = Consensus([.. columns.Where(column => column.Dates.Stray is null).Select(column => column.Dates)]);

    /// <param name="column">A column of numbers.</param>
    /// <param name="remedy">What to do about a cell that does not belong.</param>
    /// <param name="remembered">The training file's mark, if this file is saved the same way.</param>
    public Column Numbers(ColumnSurvey column, string remedy, DecimalMark? remembered = null)
    {
        RequireNoStray(column, column.Numbers, "numbers", remedy);
        var pairs = column.Units.SelectMany((one, index) => column.Units.Skip(index + 1).Select(other => (one, other)));
        foreach (((string? unit, Cell cell), (string? otherUnit, Cell other)) in pairs)
        {
            if (!NumberText.UnitsAgree(unit, otherUnit))
            {
                throw new InputException($"Column {Wording.Quote(column.Name)} mixes units: {cell} and {other}. {remedy}");
            }
        }

        return new Column(column.Name, ColumnKind.Number)
        {
            DecimalMark = MarkOf(column, remembered),
            Unit = column.Units.Select(seen => seen.Unit).FirstOrDefault(unit => unit is not null),
        };
    }

    /// <summary>A column's decimal mark, or null if it is unknown and makes no difference.</summary>
    public DecimalMark? MarkOf(ColumnSurvey column, DecimalMark? remembered = null)
    {
        // Between commas, a bare 1.234 is what every program writes for a fraction.
        int? usual = separator == ',' && column.Numbers.Ambiguous?.Text.Contains('.', StringComparison.Ordinal) == true
            ? (int)DecimalMark.Point
            : null;
        return column.Mark
            ?? (DecimalMark?)Settle(column, column.Numbers, Marks, (int?)options.DecimalMark, _fileMark ?? (int?)remembered ?? usual);
    }

    /// <param name="column">A column of dates.</param>
    /// <param name="remedy">What to do about a cell that does not belong.</param>
    /// <param name="remembered">The training file's order.</param>
    public Column Dates(ColumnSurvey column, string remedy, DateOrder? remembered = null)
    {
        RequireNoStray(column, column.Dates, "dates", remedy);
        int? order = Settle(column, column.Dates, Orders, (int?)options.DateOrder, _fileOrder ?? (int?)remembered);
        return new Column(column.Name, ColumnKind.Date) { DateOrder = (DateOrder?)order };
    }

    private static void RequireNoStray(ColumnSurvey column, Evidence evidence, string kind, string remedy)
    {
        if (evidence.Stray is { } stray)
        {
            string hint = evidence.OnlyFirstCellStrays && !stray.Text.Any(char.IsAsciiDigit)
                ? " If that line is a row of units, delete it."
                : "";
            throw new InputException($"Column {Wording.Quote(column.Name)} holds {kind}, but {stray} is not one. {remedy}{hint}");
        }
    }

    private static int? Consensus(Evidence[] all)
    {
        bool showsFirst = all.Any(evidence => evidence.OnlyFirst is not null);
        bool showsSecond = all.Any(evidence => evidence.OnlySecond is not null);
        return showsFirst == showsSecond ? null : showsFirst ? 0 : 1;
    }

    /// <summary>Returns the convention, 0 or 1, or null if it is unknown and makes no difference.</summary>
    private static int? Settle(ColumnSurvey column, Evidence evidence, Question question, int? given, int? fallback)
    {
        string name = Wording.Quote(column.Name);
        if (evidence is { OnlyFirst: { } first, OnlySecond: { } second })
        {
            throw new InputException($"Column {name} mixes {question.Both}: {first} and {second}. Write them all one way.");
        }

        if (given is not null && (given == 0 ? evidence.OnlySecond : evidence.OnlyFirst) is { } misfit)
        {
            throw new InputException($"Column {name} has {misfit}, which contradicts the choice between {question.Options}.");
        }

        int? convention = given ?? Consensus([evidence]) ?? fallback;
        return convention is null && evidence.Ambiguous is { } ambiguous
            ? throw new InputException($"Column {name} is ambiguous: {ambiguous} may have {question.Either}. Pass {question.Options}.")
            : convention;
    }

    private sealed record Question(string Both, string Either, string Options);
}
