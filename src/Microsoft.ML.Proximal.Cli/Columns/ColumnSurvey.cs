namespace Microsoft.ML.Proximal.Cli;

/// <summary>What one pass over a file learns about a column, in bounded memory. It gathers facts and decides nothing.</summary>
/// <param name="name">The column's name.</param>
/// <param name="index">Its place in the file.</param>
/// <param name="givenKind">Its kind, if the user or a saved model has settled that.</param>
internal sealed class ColumnSurvey(string name, int index, ColumnKind? givenKind)
{
    /// <summary>Enough distinct numbers to tell a measurement from a code, and few enough to keep for thousands of columns.</summary>
    private const int NumbersCounted = 12;

    private readonly List<(string? Unit, Cell Cell)> _units = [];
    private double _firstNumber;
    private long _words;

    public string Name => name;

    public int Index => index;

    public ColumnKind? GivenKind => givenKind;

    /// <summary>Whether <see cref="Values"/> is to hold every number too, however many there are.</summary>
    public bool CountsEveryValue { get; private init; } = givenKind == ColumnKind.Category;

    /// <summary>The decimal mark, if an earlier pass has settled it.</summary>
    public DecimalMark? Mark { get; private init; }

    /// <summary>
    /// Whether some cell is a missing value under one decimal mark alone, so that the survey must be repeated with a
    /// <see cref="Mark"/>.
    /// </summary>
    public bool NeedsMark { get; private set; }

    public long Present { get; private set; }

    public long Missing { get; private set; }

    public Evidence Numbers { get; } = new();

    public Evidence Dates { get; } = new();

    public ValueCounts Values { get; } = new();

    /// <summary>Whether <see cref="Values"/> lacks some numbers or dates, as there were many.</summary>
    public bool HasUncountedValues { get; private set; }

    /// <summary>Whether some cell is all digits and starts with a needless 0, as a code may and a quantity does not.</summary>
    public bool HasLeadingZeros { get; private set; }

    /// <summary>How many cells had been seen when <see cref="Values"/> overflowed.</summary>
    public long? PresentAtOverflow { get; private set; }

    /// <summary>The first few units beside numbers, null standing for none, and where each first appears.</summary>
    public IReadOnlyList<(string? Unit, Cell Cell)> Units => _units;

    /// <summary>For a column that is given as yes or no, the first cell that is neither.</summary>
    public Cell? FirstNotYesOrNo { get; private set; }

    /// <summary>The first cell that is not a time of day.</summary>
    public Cell? FirstNotTime { get; private set; }

    public bool AreNumbersWhole { get; private set; } = true;

    /// <summary>Whether the numbers count the rows, from 0 or from 1.</summary>
    public bool CountsRows { get; private set; } = true;

    public double WordsPerCell => (double)_words / Present;

    /// <summary>An empty survey of the same column, which knows the decimal mark if it needs to.</summary>
    public ColumnSurvey AgainWithMark(Conventions conventions)
    {
        bool isMostlyNumbers = 2 * Numbers.Count >= Present;
        return new ColumnSurvey(name, index, givenKind) { Mark = NeedsMark && isMostlyNumbers ? conventions.MarkOf(this) : null };
    }

    /// <summary>An empty survey of the same column, which will count every value.</summary>
    public ColumnSurvey AgainWithEveryValue() => new(name, index, givenKind) { Mark = Mark, CountsEveryValue = true };

    public void Add(Cell cell, MissingValues missing)
    {
        if (missing.Contains(cell, Mark))
        {
            Missing++;
            return;
        }

        NeedsMark |= Mark is null && missing.DependsOnMark(cell);
        Present++;
        FirstNotYesOrNo ??= givenKind == ColumnKind.YesNo && CellText.YesOrNo(cell.Text) is null ? cell : null;
        Reading? number = NumberText.Read(cell.Text);
        Reading? date = number is null ? DateText.Read(cell.Text) : givenKind == ColumnKind.Date ? DateText.ReadSerial(cell.Text) : null;
        FirstNotTime ??= ClockText.Read(cell.Text) is null ? cell : null;
        Numbers.Add(cell, number);
        Dates.Add(cell, date);
        if (number is { } reading)
        {
            AddNumber(cell, reading);
        }

        bool isWords = number is null && date is null;
        _words += isWords ? 1 + cell.Text.AsSpan().Count(' ') : 1;
        if (isWords || CountsEveryValue || (!HasUncountedValues && (Values.SpellingCount < NumbersCounted || Values.Contains(cell.Text))))
        {
            Values.Add(cell);
            PresentAtOverflow ??= Values.HasOverflowed ? Present : null;
        }
        else
        {
            HasUncountedValues = true;
        }
    }

    private void AddNumber(Cell cell, Reading reading)
    {
        double value = reading.Either;
        HasLeadingZeros |= value != 0 && cell.Text[0] == '0' && !cell.Text.AsSpan().ContainsAnyExceptInRange('0', '9');
        _firstNumber = Numbers.Count == 1 ? value : _firstNumber;
        AreNumbersWhole &= double.IsInteger(value);
        CountsRows &= _firstNumber is 0 or 1 && value == _firstNumber + Numbers.Count - 1;

        // A bare zero is zero in any unit. Three units are enough to show any clash.
        if ((value != 0 || reading.Unit is not null) && _units.Count < 3 && !HasUnit(reading.Unit))
        {
            _units.Add((reading.Unit, cell));
        }
    }

    private bool HasUnit(string? unit)
    {
        foreach ((string? known, _) in _units)
        {
            if (string.Equals(known, unit, StringComparison.OrdinalIgnoreCase))
            {
                return true;
            }
        }

        return false;
    }
}
