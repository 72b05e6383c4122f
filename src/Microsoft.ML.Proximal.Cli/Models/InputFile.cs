namespace Microsoft.ML.Proximal.Cli;

/// <summary>A new file, read as a model's training file was. One pass checks every cell, so that the next can stream without failing halfway.</summary>
internal sealed class InputFile
{
    private const string Remedy = "Correct it, or pass the value to --missing.";

    private readonly ModelInfo _info;
    private readonly ReadingOptions _options;
    private readonly ColumnReader[] _features;
    private readonly LabelReader? _label;
    private readonly long[] _gaps;
    private long _unlabelled;

    private InputFile(ModelInfo info, string path, ReadingOptions options, bool needsLabel, Job job)
    {
        _info = info;
        _options = options;
        Column[] wanted = needsLabel ? [.. info.Columns, info.Label.ToColumn()] : [.. info.Columns];
        File = Open(path, wanted, job);

        ColumnReader[] readers = Readers(wanted, job);
        _features = readers[..info.Columns.Count];
        _gaps = new long[_features.Length];
        _label = needsLabel ? new LabelReader(readers[^1], info.Task, info.Power) : null;
    }

    public CsvFile File { get; }

    /// <summary>What was assumed or skipped. It is complete once the rows have been scored.</summary>
    public IEnumerable<string> Notes
    {
        get
        {
            IEnumerable<string> unseen = _features.Where(reader => reader.UnseenCount > 0).Select(reader =>
                $"{reader.Column.Name} has a category that the model does not know in {Wording.Count(reader.UnseenCount, "row")}, first {reader.FirstUnseen}. It counts as missing.");
            string[] skipped = _unlabelled == 0 ? [] : [$"Skipped {Wording.Count(_unlabelled, "row")} without a label."];
            (string, long)[] gaps = [.. _features.Zip(_gaps, (reader, rows) => (reader.Column.Name, Rows: rows)).Where(gap => gap.Rows > 0)];
            string[] missing = gaps.Length == 0 ? [] : [MissingValues.Note(gaps)];
            return [.. File.Notes, .. skipped, .. missing, .. unseen];
        }
    }

    /// <summary>The model's input columns.</summary>
    private Field<CsvRow>[] Fields => Array.ConvertAll(_features, reader => reader.Field);

    public static InputFile Unlabelled(ModelInfo info, string path, ReadingOptions options, Job job)
    {
        var input = new InputFile(info, path, options, needsLabel: false, job);
        input.RequireOffsets(input.File.RowsWithBlanks(job));
        return input;
    }

    public static InputFile Labelled(ModelInfo info, string path, ReadingOptions options, Job job)
    {
        var input = new InputFile(info, path, options, needsLabel: true, job);
        input.RequireOffsets(input.LabelledRows(job));
        long count = 0;
        foreach (CsvRow row in input.LabelledRows(job))
        {
            input._label!.Check(row);
            count++;
        }

        return count > 0 ? input : throw new InputException($"No row has a value for the label {Wording.Quote(info.Label.Name)}.");
    }

    /// <summary>Streams every record, to be scored.</summary>
    public RowView<CsvRow> Records(Job job) => new(WithGapsCounted(File.RowsWithBlanks(job)), Fields);

    /// <summary>Scores the rows that have a label.</summary>
    public List<Outcome> Outcomes(SavedModel model, Job job)
    {
        string label = new FreeNames(_features.Select(reader => reader.Column.Name), StringComparer.Ordinal).Take("Label");
        var rows = new RowView<CsvRow>(WithGapsCounted(LabelledRows(job)), [.. Fields, _label!.Field<CsvRow>(label, row => row)]);
        return Scorer.Outcomes(model.Transformer, model.Info, rows, label, job);
    }

    /// <summary>The file's decimal mark, as far as anything shows it: the model's columns, the first rows of the others, or the training file.</summary>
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

    private CsvFile Open(string path, Column[] wanted, Job job)
    {
        if (_options.HasHeader == false && _info.ColumnCount is null)
        {
            throw new InputException(
                "The model knows its columns by name, so the file needs a header. --no-header is for a model that was trained with it.");
        }

        CsvFile file = _info.ColumnCount is { } count && _options.HasHeader != true
            ? CsvFile.WithoutHeader(path, _options.Encoding, new Positions(count, _info.Label.Name, _info.Separator), job)
            : CsvFile.WithHeader(path, _options.Encoding, wanted.Select(column => column.Name), job);
        string[] absent = [.. wanted.Where(column => file.Find(column.Name) is null).Select(column => Wording.Quote(column.Name))];
        return absent.Length == 0 ? file : throw new InputException($"The model needs columns that the file lacks: {Wording.List(absent)}.");
    }

    private ColumnReader[] Readers(Column[] wanted, Job job)
    {
        int IndexOf(Column column) => File.Find(column.Name)!.Value;
        MissingValues missing = _info.MissingWith(_options.Missing);
        ColumnSurvey[] surveys = [.. wanted.Where(column => !column.IsText).Select(column => new ColumnSurvey(column.Name, IndexOf(column), column.Kind))];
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

        if (trained.Kind == ColumnKind.YesNo)
        {
            return survey.FirstNotYesOrNo is { } other ? throw new InputException($"Column {name} holds yes or no, but {other} is neither. {Remedy}") : trained;
        }

        // The first release did not save the label's unit, or a baseline.
        bool isUnitKnown = trained.Name != _info.Label.Name || _info.Baseline is not null;
        Column column = conventions.Numbers(survey, Remedy, Remembered(trained));
        foreach ((string? unit, Cell cell) in survey.Units)
        {
            if (isUnitKnown && !NumberText.UnitsAgree(unit, trained.Unit))
            {
                string expected = trained.Unit is null ? "without a unit" : $"in {trained.Unit}";
                throw new InputException($"Column {name} has {cell}, but the model was trained on numbers {expected}. Write them the same way.");
            }
        }

        return column with { IsOffset = trained.IsOffset };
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

    private IEnumerable<CsvRow> WithGapsCounted(IEnumerable<CsvRow> rows)
    {
        foreach (CsvRow row in rows)
        {
            for (int i = 0; i < _features.Length; i++)
            {
                _gaps[i] += _features[i].IsMissing(row) ? 1 : 0;
            }

            yield return row;
        }
    }

    private IEnumerable<CsvRow> LabelledRows(Job job)
    {
        _unlabelled = 0;
        foreach (CsvRow row in File.Rows(job))
        {
            if (_label!.Cells.IsMissing(row))
            {
                _unlabelled++;
            }
            else
            {
                yield return row;
            }
        }
    }
}
