namespace Microsoft.ML.Proximal.Cli;

/// <summary>A training file once it is understood: the label, the features, and how to read each.</summary>
internal sealed class TrainingTable
{
    private readonly CsvFile _file;
    private readonly MissingValues _missing;
    private readonly int _labelIndex;
    private readonly List<string> _notes = [];
    private readonly MissingValues _missingLabels;
    private readonly int? _exposureIndex;
    private DecimalMark? _labelMark;
    private long _unlabelled;
    private long _unexposed;
    private (long Rows, Cell? First) _lostLabels;

    public TrainingTable(CsvFile file, ColumnRoles roles, TrainOptions options, Job job)
    {
        _file = file;
        MissingIn = options.Reading.MissingInColumnsOf(file);
        _missing = new MissingValues(options.Reading.Missing, null, MissingIn);
        _missingLabels = _missing.In(file.Names[roles.Label]);
        _exposureIndex = roles.IsExposure ? roles.Offset : null;
        _labelIndex = roles.Label;

        int?[] surveyed = [roles.Label, roles.Weight, roles.Time, .. roles.Candidates];
        ColumnSurvey[] all =
            [.. surveyed.OfType<int>().Distinct().Select(column => new ColumnSurvey(file.Names[column], column, roles.KindOf(column)))];
        RowCount = Survey.Run(Rows(job), all, _missing);
        if (RowCount + _unlabelled + _unexposed == 0)
        {
            throw new InputException("The file has a header but no rows.");
        }

        var conventions =
            new Conventions([.. all.Where(column => column.GivenKind is null or ColumnKind.Number)], file.Separator, options.Reading);
        if (Array.Exists(all, column => column.NeedsMark))
        {
            all = Array.ConvertAll(all, column => column.AgainWithMark(conventions));
            _labelMark = all[0].Mark;
            RowCount = Survey.Run(Rows(job), all, _missing);
        }

        Dictionary<int, ColumnSurvey> surveys = all.ToDictionary(column => column.Index);
        ColumnSurvey label = surveys[roles.Label];
        TaskKind task = Target.TaskOf(label, options);
        LabelLooksLikeCodes = options.Task is null && task == TaskKind.Regression && Target.LooksLikeCodes(label);
        try
        {
            Target = Target.Of(task, task == TaskKind.Multiclass ? WithEveryValue([label], job)[0] : label, conventions, options);
        }
        catch (InputException error) when (LostLabels is not null)
        {
            throw new InputException($"{error.Message} {LostLabels}");
        }

        Power = task.Describe().Power(options.Power);
        Label = new LabelReader(new ColumnReader(Target.Column, label.Index, _missing), task, Power);

        Weight = roles.Weight is { } weight
            ? new ColumnReader(conventions.Numbers(surveys[weight], "Correct it."), weight, _missing)
            : null;
        Event = roles.Event is { } events ? new ColumnReader(new Column(file.Names[events], ColumnKind.Text), events, _missing) : null;
        Time = roles.Time is { } time ? new ColumnReader(DescribeTime(surveys[time], conventions), time, _missing) : null;
        Group = roles.Group is { } group ? new ColumnReader(new Column(file.Names[group], ColumnKind.Text), group, _missing) : null;

        ColumnSurvey[] candidates = [.. roles.Candidates.Select(column => surveys[column])];
        Features = new FeatureChoice(file, roles, candidates, columns => WithEveryValue(columns, job), conventions, _missing);
        Offset = roles.Offset is { } offset ? file.Names[offset] : null;
        _notes.AddRange(file.Notes);
        _notes.AddRange(SkipNotes(_unlabelled, _unexposed));
        _notes.AddRange(Features.Notes);
    }

    public CsvFile File => _file;

    public IReadOnlyList<MissingIn> MissingIn { get; }

    public ColumnReader? Event { get; }

    /// <summary>A warning, if a value that was given to <c>--missing</c> also stands in the label.</summary>
    public string? LostLabels => _lostLabels.First is { } first
        ? $"--missing also applies to the label, and took {Wording.Count(_lostLabels.Rows, "row")} away, first {first}. "
            + $"To keep them, name the columns that it is meant for, as in --missing-in Column={first.Text}."
        : null;

    public char Separator => _file.Separator;

    /// <summary>
    /// The number of columns, if the file has no header. Those that a separator at the end of each line makes do not count.
    /// </summary>
    public int? PositionCount => _file.HasHeader ? null : Math.Max(_labelIndex + 1, _file.FilledWidth);

    /// <summary>The number of rows that have a label.</summary>
    public long RowCount { get; }

    public Target Target { get; }

    /// <summary>The Tweedie power of a task with a log link.</summary>
    public double? Power { get; }

    /// <summary>Whether a regression was inferred for a label that may as well be classes.</summary>
    public bool LabelLooksLikeCodes { get; }

    public LabelReader Label { get; }

    public ColumnReader? Weight { get; }

    /// <summary>The name of the feature whose weight is 1.</summary>
    public string? Offset { get; }

    public ColumnReader? Time { get; }

    public ColumnReader? Group { get; }

    public FeatureChoice Features { get; }

    public IReadOnlyList<string> Notes => _notes;

    public static IEnumerable<string> SkipNotes(long unlabelled, long unexposed) =>
        from skipped in new (long Rows, string Reason)[] { (unlabelled, "without a label"), (unexposed, "with an exposure of 0") }
        where skipped.Rows > 0
        select $"Skipped {Wording.Count(skipped.Rows, "row")} {skipped.Reason}.";

    /// <summary>Streams the rows that have a label, and some exposure if there is one.</summary>
    public IEnumerable<CsvRow> Rows(Job job)
    {
        (_unlabelled, _unexposed, _lostLabels) = (0, 0, (0, null));
        foreach (CsvRow row in _file.Rows(job))
        {
            Cell label = row[_labelIndex];
            if (_missingLabels.Contains(label, _labelMark))
            {
                _unlabelled++;
                bool isLost = _missing.Contains(label, _labelMark) && !MissingValues.Usual.Contains(label);
                _lostLabels = isLost ? (_lostLabels.Rows + 1, _lostLabels.First ?? label) : _lostLabels;
            }
            else if (_exposureIndex is { } exposure && ColumnReader.IsZero(row[exposure]))
            {
                _unexposed++;
            }
            else
            {
                yield return row;
            }
        }
    }

    private static Column DescribeTime(ColumnSurvey time, Conventions conventions)
    {
        const string Remedy = "--time needs a date or a number in every row.";
        return time.Dates.Count > time.Numbers.Count ? conventions.Dates(time, Remedy) : conventions.Numbers(time, Remedy);
    }

    // The first pass stops counting numbers early. The rare column that then turns out to hold categories is read again.
    private ColumnSurvey[] WithEveryValue(ColumnSurvey[] columns, Job job)
    {
        ColumnSurvey[] complete = Array.ConvertAll(columns, column => column.HasUncountedValues ? column.AgainWithEveryValue() : column);
        if (complete.Except(columns).ToArray() is { Length: > 0 } again)
        {
            Survey.Run(Rows(job), again, _missing);
        }

        return complete;
    }
}
