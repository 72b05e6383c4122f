namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// A new file, read as a model's training file was. One pass checks every cell, so that the next can stream without failing halfway.
/// </summary>
internal sealed class InputFile
{
    private const string Remedy = "Correct it, or pass the value to --missing.";

    private readonly ModelInfo _info;
    private readonly ReadingOptions _options;
    private readonly ColumnReader[] _features;
    private readonly Dictionary<string, ColumnReader> _readers;
    private readonly LabelReader? _label;
    private readonly ColumnReader? _weight;
    private readonly ColumnReader? _event;
    private readonly ColumnReader? _exposure;
    private readonly long[] _gaps;
    private long _unlabelled;
    private long _unexposed;
    private RangeCheck? _ranges;

    private InputFile(ModelInfo info, DataFile file, ReadingOptions options, bool needsLabel, Job job)
    {
        _info = info;
        _options = options;
        Column[] events = info.Event is null ? [] : [new Column(info.Event, ColumnKind.Text)];
        Column[] wanted = needsLabel ? [.. info.Columns, info.Label.ToColumn(), .. events] : [.. info.Columns];
        File = Open(file, wanted, job);
        Column[] weights = needsLabel && info.Weight is { } weight && File.Find(weight.Name) is not null ? [weight] : [];
        _readers = Readers([.. wanted, .. weights], job).ToDictionary(reader => reader.Column.Name);
        _features = [.. info.Columns.Select(column => _readers[column.Name])];
        _gaps = new long[_features.Length];
        _label = needsLabel ? new LabelReader(_readers[info.Label.Name], info.Task, info.Power) : null;
        _weight = _readers.GetValueOrDefault(info.Weight?.Name ?? "");
        _event = _readers.GetValueOrDefault(info.Event ?? "");
        _exposure = Array.Find(_features, reader => reader.Column.IsExposure);
    }

    public CsvFile File { get; }

    /// <summary>What was assumed or skipped. It is complete once the rows have been scored.</summary>
    public IEnumerable<string> Notes
    {
        get
        {
            IEnumerable<string> unseen = _features.Where(reader => reader.UnseenCount > 0).Select(reader =>
                $"{reader.Column.Name} has a category that the model does not know in {Wording.Count(reader.UnseenCount, "row")}, "
                + $"first {reader.FirstUnseen}. It counts as missing.");
            IEnumerable<string> skipped = TrainingTable.SkipNotes(_unlabelled, _unexposed);
            string[] unweighted = _label is not null && _weight is null && _info.Weight is { } weight
                ? [$"The file has no column {Wording.Quote(weight.Name)}, so all rows count alike."]
                : [];
            (string, long)[] gaps =
                [.. _features.Zip(_gaps, (reader, rows) => (reader.Column.Name, Rows: rows)).Where(gap => gap.Rows > 0)];
            string[] missing = gaps.Length == 0 ? [] : [MissingValues.Note(gaps, _info.IsAdditive)];
            return [.. File.Notes, .. skipped, .. unweighted, .. missing, .. unseen];
        }
    }

    /// <summary>Likewise what should be looked into.</summary>
    public IEnumerable<string> Warnings => _ranges?.Warnings ?? [];

    /// <summary>The model's input columns.</summary>
    private Field<CsvRow>[] Fields => Array.ConvertAll(_features, reader => reader.Field);

    public static InputFile Unlabelled(ModelInfo info, DataFile file, ReadingOptions options, Job job)
    {
        var input = new InputFile(info, file, options, needsLabel: false, job);
        input.RequireOffsets(input.File.RowsWithBlanks(job));
        return input;
    }

    public static InputFile Labelled(ModelInfo info, DataFile file, ReadingOptions options, Job job)
    {
        var input = new InputFile(info, file, options, needsLabel: true, job);
        input.RequireOffsets(input.LabelledRows(job));
        long count = 0;
        foreach (CsvRow row in input.LabelledRows(job))
        {
            input._label!.Check(row);
            _ = (input._weight?.Weight(row), input._event?.Event(row));
            count++;
        }

        return count > 0 ? input : throw new InputException($"No row has a value for the label {Wording.Quote(info.Label.Name)}.");
    }

    /// <summary>Streams every record, to be scored.</summary>
    public RowView<CsvRow> Records(SavedModel model, Job job) => new(Watched(File.RowsWithBlanks(job), model), Fields);

    public Value ValueOf(string column, CsvRow row) => _readers[column].Value(row);

    /// <summary>Scores the rows that have a label.</summary>
    public List<Outcome> Outcomes(SavedModel model, Job job)
    {
        (IDataView rows, OutcomeColumns columns) = WithOutcomes(Watched(LabelledRows(job), model));
        return Scorer.Outcomes(model.Transformer, model.Info, rows, columns, job);
    }

    /// <summary>Reads the rows that have a label again, of which there are so many.</summary>
    public RowSample Sample(long count, Job job)
    {
        (IDataView rows, OutcomeColumns columns) = WithOutcomes(LabelledRows(job));
        return RowSample.Read(rows, count, _info, columns, null, job);
    }

    /// <summary>
    /// The file's decimal mark, as far as anything shows it: the model's columns, the first rows of the others, or the training file.
    /// </summary>
    public DecimalMark FindDecimalMark(Job job)
    {
        var others = new Evidence();
        foreach (CsvRow row in File.FirstRows(job))
        {
            for (int column = 0; column < row.Fields.Length; column++)
            {
                others.Add(row[column], NumberText.Read(row[column].Text));
            }
        }

        DecimalMark? shown = others switch
        {
            { OnlyFirst: not null, OnlySecond: null } => DecimalMark.Point,
            { OnlyFirst: null, OnlySecond: not null } => DecimalMark.Comma,
            _ => null,
        };
        DecimalMark? ofFeatures = _features.Select(reader => reader.Column.DecimalMark).FirstOrDefault(mark => mark is not null);
        return _options.DecimalMark ?? shown ?? ofFeatures ?? Remembered(_info.Label.ToColumn()) ?? DecimalMark.Point;
    }

    private (IDataView Rows, OutcomeColumns Columns) WithOutcomes(IEnumerable<CsvRow> rows)
    {
        var names = new FreeNames(_features.Select(reader => reader.Column.Name), StringComparer.Ordinal);
        var columns = new OutcomeColumns(names.Take("Label"), names.Take("Weight"), names.Take("Event"));
        Field<CsvRow>[] fields =
        [
            .. Fields,
            _label!.Field<CsvRow>(columns.Label, row => row),
            Field<CsvRow>.Number(columns.Weight!, row => _weight?.Weight(row) ?? 1),
            Field<CsvRow>.Flag(columns.Event!, row => _event?.Event(row) ?? true),
        ];
        return (new RowView<CsvRow>(rows, fields), columns);
    }

    private CsvFile Open(DataFile source, Column[] wanted, Job job)
    {
        if (_options.HasHeader == false && _info.ColumnCount is null)
        {
            throw new InputException(
                "The model knows its columns by name, so the file needs a header. --no-header is for a model that was trained with it.");
        }

        CsvFile file = _info.ColumnCount is { } count && _options.HasHeader != true
            ? CsvFile.WithoutHeader(source, _options.Encoding, new Positions(count, _info.Label.Name, _info.Separator), job)
            : CsvFile.WithHeader(source, _options.Encoding, wanted.Select(column => column.Name), job);

        // Where the model has both t and T, one cannot stand for the other.
        ILookup<int?, Column> byPlace = wanted.ToLookup(column => file.Find(column.Name));
        bool IsAbsent(Column column) =>
            file.Find(column.Name) is not { } place || (byPlace[place].Count() > 1 && file.Names[place] != column.Name);
        string[] absent = [.. wanted.Where(IsAbsent).Select(column => Wording.Quote(column.Name))];
        return absent.Length == 0
            ? file
            : throw new InputException($"The model needs columns that the file lacks: {Wording.List(absent)}.");
    }

    private ColumnReader[] Readers(Column[] wanted, Job job)
    {
        int IndexOf(Column column) => File.Find(column.Name)!.Value;
        IEnumerable<MissingIn> missingIn =
            from own in _options.MissingInColumnsOf(File)
            from column in wanted
            where File.Names[IndexOf(column)] == own.Column
            select own with { Column = column.Name };
        MissingValues missing = _info.MissingWith(_options.Missing, missingIn);
        ColumnSurvey[] surveys =
            [.. wanted.Where(column => !column.IsText).Select(column => new ColumnSurvey(column.Name, IndexOf(column), column.Kind))];
        Survey.Run(File.Rows(job), surveys, missing);

        var conventions = new Conventions(surveys, File.Separator, _options);
        Dictionary<string, ColumnSurvey> byName = surveys.ToDictionary(survey => survey.Name);
        Column Here(Column column) => column.IsText ? column : AsWrittenHere(column, byName[column.Name], conventions);
        return Array.ConvertAll(wanted, column => new ColumnReader(Here(column), IndexOf(column), missing));
    }

    private DecimalMark? Remembered(Column trained) => File.Separator == _info.Separator ? trained.DecimalMark : null;

    /// <summary>The trained column, with the conventions of the new file.</summary>
    private Column AsWrittenHere(Column trained, ColumnSurvey survey, Conventions conventions)
    {
        string name = Wording.Quote(trained.Name);
        if (trained.Kind == ColumnKind.Date)
        {
            return conventions.Dates(survey, Remedy, trained.DateOrder);
        }

        if (trained.Kind == ColumnKind.Time)
        {
            return survey.FirstNotTime is { } other
                ? throw new InputException($"Column {name} holds times of day, but {other} is not one. {Remedy}")
                : trained;
        }

        if (trained.Kind == ColumnKind.YesNo)
        {
            return survey.FirstNotYesOrNo is { } other
                ? throw new InputException($"Column {name} holds yes or no, but {other} is neither. {Remedy}")
                : trained;
        }

        // The first release did not save the label's unit, or a baseline.
        bool isUnitKnown = trained.Name != _info.Label.Name || _info.Baseline is not null;
        Column column = conventions.Numbers(survey, Remedy, Remembered(trained));
        foreach ((string? unit, Cell cell) in survey.Units)
        {
            if (isUnitKnown && !NumberText.UnitsAgree(unit, trained.Unit))
            {
                string expected = trained.Unit is null ? "without a unit" : $"in {trained.Unit}";
                throw new InputException(
                    $"Column {name} has {cell}, but the model was trained on numbers {expected}. Write them the same way.");
            }
        }

        return column with { IsOffset = trained.IsOffset, IsExposure = trained.IsExposure };
    }

    private void RequireOffsets(IEnumerable<CsvRow> rows)
    {
        if (Array.Find(_features, reader => reader.Column.IsOffset) is { } offset)
        {
            foreach (CsvRow row in rows)
            {
                _ = offset.Number(row);
            }
        }
    }

    private IEnumerable<CsvRow> Watched(IEnumerable<CsvRow> rows, SavedModel model)
    {
        _ranges = new RangeCheck(model.Tables?.Profiles ?? [], _readers);
        foreach (CsvRow row in rows)
        {
            _ranges.Add(row);
            for (int i = 0; i < _features.Length; i++)
            {
                _gaps[i] += _features[i].IsMissing(row) ? 1 : 0;
            }

            yield return row;
        }
    }

    private IEnumerable<CsvRow> LabelledRows(Job job)
    {
        (_unlabelled, _unexposed) = (0, 0);
        foreach (CsvRow row in File.Rows(job))
        {
            if (_label!.Cells.IsMissing(row))
            {
                _unlabelled++;
            }
            else if (_exposure is not null && ColumnReader.IsZero(row[_exposure.Index]))
            {
                _unexposed++;
            }
            else
            {
                yield return row;
            }
        }
    }
}
