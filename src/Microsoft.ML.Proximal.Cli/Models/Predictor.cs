using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Scores a new file with a saved model. One pass checks every cell, so that the second can stream without failing halfway.</summary>
internal sealed class Predictor
{
    private const string Remedy = "Correct it, or pass the value to --missing.";

    private readonly SavedModel _model;
    private readonly CsvFile _file;
    private readonly ColumnReader[] _readers;
    private readonly Job _job;

    public Predictor(SavedModel model, string path, ReadingOptions options, Job job)
    {
        job.Begin("Checking the file");
        ModelInfo info = model.Info;
        (_model, _job, _file) = (model, job, new CsvFile(path, options.Encoding, info.Columns.Select(column => column.Name), job));
        if (info.Columns.Where(column => _file.Find(column.Name) is null).ToArray() is { Length: > 0 } absent)
        {
            throw new InputException($"The model needs columns that the file lacks: {Wording.List(absent.Select(column => Wording.Quote(column.Name)))}.");
        }

        int IndexOf(Column column) => _file.Find(column.Name)!.Value;
        var missing = new MissingValues(info.Missing.Concat(options.Missing));
        Dictionary<string, ColumnSurvey> surveys = info.Columns
            .Where(column => column.Kind is not (ColumnKind.Category or ColumnKind.Text))
            .ToDictionary(column => column.Name, column => new ColumnSurvey(column.Name, IndexOf(column), column.Kind));
        Survey.Run(_file.Rows(job), [.. surveys.Values], missing);

        var conventions = new Conventions([.. surveys.Values], _file.Separator, options);
        _readers = [.. info.Columns.Select(column => new ColumnReader(
            surveys.TryGetValue(column.Name, out ColumnSurvey? survey) ? AsWrittenHere(column, survey, conventions) : column, IndexOf(column), missing))];
    }

    /// <summary>What was assumed or skipped. It is complete once the predictions are written.</summary>
    public IEnumerable<string> Notes => _file.Notes.Concat(_readers.Where(reader => reader.UnseenCount > 0).Select(reader =>
        $"{reader.Column.Name} has a category that the model does not know in {Wording.Count(reader.UnseenCount, "row")}, first {reader.FirstUnseen}. It counts as missing."));

    /// <summary>Writes each row of the file, followed by its prediction.</summary>
    public void Write(TextWriter destination)
    {
        _job.Begin("Predicting");
        LabelInfo label = _model.Info.Label;
        bool classifies = _model.Info.Task == TaskKind.Classification;
        string[] outputs = classifies ? ["PredictedLabel", "Probability"] : ["Score"];

        var rows = new CsvDataView(_file.Rows(_job), Array.ConvertAll(_readers, CsvDataView.Field.Of));
        Data.IRowToRowMapper mapper = _model.Transformer.GetRowToRowMapper(rows.Schema);
        using CsvDataView.Cursor cursor = rows.Open();
        using DataViewRow scored = mapper.GetRow(cursor, outputs.Select(name => mapper.OutputSchema[name]));
        (Func<float> first, Func<float> number) = (scored.Number(outputs[0]), scored.Number(outputs[^1]));

        using var csv = new CsvOutput(destination);
        var names = new FreeNames(_file.Names, StringComparer.OrdinalIgnoreCase);
        csv.Write([.. _file.Names, names.Take("Prediction"), .. classifies ? [names.Take("Probability")] : Array.Empty<string>()]);
        while (cursor.MoveNext())
        {
            string value = number().ToString(CultureInfo.InvariantCulture);
            csv.Write(cursor.Row.Fields.Take(_file.Names.Count).Concat(classifies ? [first() == 1 ? label.Positive! : label.Negative!, value] : [value]));
        }
    }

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

        Column column = conventions.Numbers(survey, Remedy, _file.Separator == _model.Info.Separator ? trained.DecimalMark : null);
        foreach ((string? unit, Cell cell) in survey.Units)
        {
            if (!NumberText.UnitsAgree(unit, trained.Unit))
            {
                string expected = trained.Unit is null ? "without a unit" : $"in {trained.Unit}";
                throw new InputException($"Column {name} has {cell}, but the model was trained on numbers {expected}. Write them the same way.");
            }
        }

        return column;
    }
}
