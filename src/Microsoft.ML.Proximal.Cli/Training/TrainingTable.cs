namespace Microsoft.ML.Proximal.Cli;

/// <summary>A column that the model does not use, and why.</summary>
internal sealed record SetAside(string Name, string Reason);

/// <summary>A training file once it is understood: the label, the features, and how to read each.</summary>
internal sealed class TrainingTable
{
    private const string FeatureRemedy = "Correct it, pass the value to --missing, or pass the column to --categorical or --ignore.";

    private readonly CsvFile _file;
    private readonly MissingValues _missing;
    private readonly int _labelIndex;
    private readonly List<ColumnReader> _features = [];
    private readonly List<SetAside> _setAside = [];
    private readonly List<string> _notes = [];
    private long _unlabelled;

    public TrainingTable(CsvFile file, ColumnRoles roles, TrainOptions options, Job job)
    {
        (_file, _missing, _labelIndex) = (file, new MissingValues(options.Reading.Missing), roles.Label);
        ColumnSurvey Start(int column) => new(file.Names[column], column, roles.KindOf(column));
        ColumnSurvey label = Start(roles.Label);
        ColumnSurvey? weight = roles.Weight is { } index ? Start(index) : null;
        ColumnSurvey[] candidates = Array.ConvertAll(roles.Candidates, Start), all = [label, .. candidates, .. weight is null ? Array.Empty<ColumnSurvey>() : [weight]];

        RowCount = Survey.Run(Rows(job), all, _missing);
        if (RowCount + _unlabelled == 0)
        {
            throw new InputException("The file has a header but no rows.");
        }

        var conventions = new Conventions([.. all.Where(column => column.GivenKind is null or ColumnKind.Number)], file.Separator, options.Reading);
        Target = Target.Infer(label, conventions, options);
        Label = new ColumnReader(Target.Column, label.Index, _missing);
        PositiveCount = label.Values.Distinct().Where(value => value.Text == Target.Positive).Sum(value => value.Count);
        Weight = weight is null ? null : new ColumnReader(conventions.Numbers(weight, "Correct it."), weight.Index, _missing);

        _setAside.AddRange(roles.Ignored.Select(column => new SetAside(file.Names[column], "ignored")));
        _setAside.AddRange(roles.Unnamed.Select(column => new SetAside($"column {column + 1}", "has no name")));
        _notes.AddRange(file.Notes);
        if (_unlabelled > 0)
        {
            _notes.Add($"Skipped {Wording.Count(_unlabelled, "row")} without a label.");
        }

        ChooseFeatures(candidates, conventions, job);
    }

    /// <summary>The number of rows that have a label.</summary>
    public long RowCount { get; }

    /// <summary>The number of those in the positive class, or 0 if there are no classes.</summary>
    public long PositiveCount { get; }

    public Target Target { get; }

    public ColumnReader Label { get; }

    public ColumnReader? Weight { get; }

    public IReadOnlyList<ColumnReader> Features => _features;

    public IReadOnlyList<SetAside> SetAside => _setAside;

    public IReadOnlyList<string> Notes => _notes;

    /// <summary>Streams the rows that have a label.</summary>
    public IEnumerable<CsvRow> Rows(Job job)
    {
        _unlabelled = 0;
        foreach (CsvRow row in _file.Rows(job))
        {
            if (_missing.Contains(row[_labelIndex]))
            {
                _unlabelled++;
            }
            else
            {
                yield return row;
            }
        }
    }

    private void ChooseFeatures(ColumnSurvey[] candidates, Conventions conventions, Job job)
    {
        var gaps = new List<string>();
        foreach (ColumnSurvey survey in WithAllCategories(candidates, job))
        {
            ColumnKind kind = KindInference.KindOf(survey);
            if (KindInference.ReasonToSetAside(survey, kind) is { } reason)
            {
                _setAside.Add(new SetAside(survey.Name, reason));
                continue;
            }

            _features.Add(new ColumnReader(Describe(survey, kind, conventions), survey.Index, _missing));
            if (survey.Missing > 0)
            {
                gaps.Add($"{survey.Name} ({survey.Missing:N0})");
            }
        }

        if (_features.Count == 0)
        {
            throw new InputException($"No column is left to predict the label from. {Wording.List(_setAside.Select(column => $"{Wording.Quote(column.Name)} ({column.Reason})"), most: 3)}".TrimEnd());
        }

        if (_features.Count(feature => feature.Column.Kind == ColumnKind.Text) is > Limits.TextColumns and var count)
        {
            throw new InputException($"The file has {count} columns of free text, and the limit is {Limits.TextColumns}. Pass some to --ignore.");
        }

        if (gaps.Count > 0)
        {
            _notes.Add($"Missing values in {Wording.List(gaps)}. A missing number becomes the column's mean; a missing category or text adds nothing.");
        }
    }

    // The first pass stops counting numbers early. The rare column that then turns out to hold categories is read again.
    private ColumnSurvey[] WithAllCategories(ColumnSurvey[] columns, Job job)
    {
        bool IsIncomplete(ColumnSurvey column) =>
            column.HasUncountedValues && KindInference.KindOf(column) == ColumnKind.Category && KindInference.ReasonToSetAside(column, ColumnKind.Category) is null;
        ColumnSurvey[] complete = Array.ConvertAll(columns, column => IsIncomplete(column) ? new ColumnSurvey(column.Name, column.Index, ColumnKind.Category) : column);
        if (complete.Except(columns).ToArray() is { Length: > 0 } again)
        {
            Survey.Run(Rows(job), again, _missing);
            _notes.Add($"Read as categories, as most values are not numbers: {Wording.List(again.Select(column => column.Name))}.");
        }

        return complete;
    }

    private Column Describe(ColumnSurvey survey, ColumnKind kind, Conventions conventions)
    {
        if (kind != ColumnKind.Category)
        {
            return kind == ColumnKind.Number ? conventions.Numbers(survey, FeatureRemedy) : kind == ColumnKind.Date ? conventions.Dates(survey, FeatureRemedy) : new Column(survey.Name, kind);
        }

        DistinctValue[] values = survey.Values.Distinct();
        if (Array.FindAll(values, value => value.Spellings.Count > 1) is { Length: > 0 } merged)
        {
            _notes.Add($"In {survey.Name}, these count as one category: {Wording.List(merged.Select(value => string.Join(" = ", value.Spellings.Take(3).Select(Wording.Quote))), most: 3)}.");
        }

        return new Column(survey.Name, kind) { Categories = [.. values.Select(value => value.Text)] };
    }
}
