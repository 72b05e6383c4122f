namespace Microsoft.ML.Proximal.Cli;

/// <summary>A column that the model does not use, and why.</summary>
internal sealed record SetAside(string Name, string Reason);

/// <summary>Which columns of a training file become features, and of what kind.</summary>
internal sealed class FeatureChoice
{
    private const string Remedy = "Correct it, pass the value to --missing, or pass the column to --categorical or --ignore.";
    private const int SpellingsListed = 3;

    /// <summary>Fewer numbers than this share among categories are categories like any other, and need no note.</summary>
    private const double ShareOfCodes = 0.1;

    private readonly List<ColumnReader> _readers = [];
    private readonly List<SetAside> _setAside = [];
    private readonly List<string> _notes = [];

    /// <param name="file">The file, after a pass over its rows.</param>
    /// <param name="roles">What the user says about its columns.</param>
    /// <param name="candidates">The surveys of the columns that may become features.</param>
    /// <param name="withEveryValue">Gives surveys of the same columns that have counted all values.</param>
    /// <param name="conventions">How the file writes numbers and dates.</param>
    /// <param name="missing">What stands for no value.</param>
    public FeatureChoice(
        CsvFile file,
        ColumnRoles roles,
        ColumnSurvey[] candidates,
        Func<ColumnSurvey[], ColumnSurvey[]> withEveryValue,
        Conventions conventions,
        MissingValues missing)
    {
        _setAside.AddRange(roles.Ignored.Select(column => new SetAside(file.Names[column], "ignored")));
        _setAside.AddRange(file.Names.Index().Where(name => name.Item.Length == 0).Select(name => new SetAside($"column {name.Index + 1}", "has no name")));
        if (roles.Group is { } group)
        {
            _setAside.Add(new SetAside(file.Names[group], "names the groups"));
        }

        Dictionary<int, ColumnKind> kinds = candidates.ToDictionary(survey => survey.Index, KindInference.KindOf);
        ColumnSurvey[] categories = withEveryValue(Array.FindAll(candidates, survey => kinds[survey.Index] == ColumnKind.Category));
        var gaps = new List<(string, long)>();
        foreach (ColumnSurvey survey in categories.UnionBy(candidates, survey => survey.Index).OrderBy(survey => survey.Index))
        {
            ColumnKind kind = kinds[survey.Index];
            string? unfit = roles.IsAdditive && kind == ColumnKind.Text
                ? "is free text, which only a linear model uses; --categorical keeps it"
                : null;
            if ((KindInference.ReasonToSetAside(survey, kind) ?? unfit) is { } reason)
            {
                _setAside.Add(new SetAside(survey.Name, reason));
                continue;
            }

            bool isOffset = survey.Index == roles.Offset;
            Column column = Describe(survey, kind, conventions) with { IsOffset = isOffset, IsExposure = isOffset && roles.IsExposure };
            _readers.Add(new ColumnReader(column, survey.Index, missing));
            if (survey.Missing > 0)
            {
                gaps.Add((survey.Name, survey.Missing));
            }
        }

        RequireUsable(file, roles);
        Curves = ChooseCurves(file, roles);
        NoteCodes(Array.FindAll(categories, survey => survey.GivenKind is null));
        if (gaps.Count > 0)
        {
            _notes.Add(MissingValues.Note(gaps, roles.IsAdditive));
        }
    }

    /// <summary>In the file's order.</summary>
    public IReadOnlyList<ColumnReader> Readers => _readers;

    /// <summary>The names of the columns whose effect is piecewise linear.</summary>
    public IReadOnlySet<string> Curves { get; }

    public IReadOnlyList<SetAside> SetAside => _setAside;

    public IReadOnlyList<string> Notes => _notes;

    private void RequireUsable(CsvFile file, ColumnRoles roles)
    {
        if (roles.Offset is { } offset && !_readers.Exists(reader => reader.Column.IsOffset))
        {
            throw new InputException(
                $"{(roles.IsExposure ? "--exposure" : "--offset")} names {Wording.Quote(file.Names[offset])}, which has no values.");
        }

        if (_readers.TrueForAll(reader => reader.Column.IsOffset))
        {
            string reasons = Wording.List(_setAside.Select(column => $"{Wording.Quote(column.Name)} ({column.Reason})"), most: 3);
            throw new InputException($"No column is left to predict the label from. {reasons}".TrimEnd());
        }

        if (_readers.Count(reader => reader.Column.Kind == ColumnKind.Text) is > Limits.TextColumns and var count)
        {
            throw new InputException(
                $"The file has {count} columns of free text, and the limit is {Limits.TextColumns}. Pass some to --ignore.");
        }
    }

    private HashSet<string> ChooseCurves(CsvFile file, ColumnRoles roles)
    {
        if (roles.Curves is null)
        {
            return [];
        }

        string CurveOn(int index) => _readers.Find(reader => reader.Index == index)?.Column
            is { Kind: ColumnKind.Number or ColumnKind.Date or ColumnKind.Time, IsOffset: false } column
            ? column.Name
            : throw new InputException(
                $"--curves names {Wording.Quote(file.Names[index])}, but only a feature that holds numbers or dates can have a curve.");

        IEnumerable<Column> numbers = _readers.Select(reader => reader.Column)
            .Where(column => column is { Kind: ColumnKind.Number, IsOffset: false });
        HashSet<string> curves = roles.Curves.Length > 0 ? [.. roles.Curves.Select(CurveOn)] : [.. numbers.Select(column => column.Name)];
        return curves.Count switch
        {
            0 => throw new InputException("--curves needs a feature that holds numbers, but there is none."),
            > Limits.Curves => throw new InputException(
                $"--curves would make {curves.Count:N0} curves, and the limit is {Limits.Curves}. Name the columns that need one."),
            _ => curves,
        };
    }

    private void NoteCodes(ColumnSurvey[] categories)
    {
        string Names(Func<ColumnSurvey, bool> test) => string.Join(", ", categories.Where(test).Select(survey => survey.Name));
        if (Names(survey => survey.Numbers.Stray is null && survey.HasLeadingZeros) is { Length: > 0 } padded)
        {
            _notes.Add($"Read as codes and not as quantities, as they have leading zeros: {padded}. --numeric reads them as numbers.");
        }

        if (Names(survey => survey.Numbers.Stray is not null && survey.Numbers.Count >= ShareOfCodes * survey.Present) is { Length: > 0 } mixed)
        {
            _notes.Add($"Read as codes and not as quantities, as many values are not numbers: {mixed}.");
        }
    }

    private Column Describe(ColumnSurvey survey, ColumnKind kind, Conventions conventions) => kind switch
    {
        ColumnKind.Number => conventions.Numbers(survey, Remedy),
        ColumnKind.Date => conventions.Dates(survey, Remedy),
        ColumnKind.Category => DescribeCategories(survey),
        _ => new Column(survey.Name, kind),
    };

    private Column DescribeCategories(ColumnSurvey survey)
    {
        DistinctValue[] values = survey.Values.Distinct();
        if (Array.FindAll(values, value => value.Spellings.Count > 1) is { Length: > 0 } merged)
        {
            IEnumerable<string> sets =
                merged.Select(value => string.Join(" = ", value.Spellings.Take(SpellingsListed).Select(Wording.Quote)));
            _notes.Add($"In {survey.Name}, these count as one category: {string.Join(", ", sets)}.");
        }

        return new Column(survey.Name, ColumnKind.Category) { Categories = [.. values.Select(value => value.Text)], DecimalMark = survey.Mark };
    }
}
