namespace Microsoft.ML.Proximal.Cli;

/// <summary>The label column, and the task that it sets.</summary>
/// <param name="Task">The task.</param>
/// <param name="Column">The column. For classification its categories are the negative class, then the positive one.</param>
internal sealed record Target(TaskKind Task, Column Column)
{
    private const string Remedy = "Correct or delete the line, or pass the value to --missing.";

    public string? Negative => Column.Categories?[0];

    public string? Positive => Column.Categories?[1];

    public static Target Infer(ColumnSurvey label, Conventions conventions, TrainOptions options)
    {
        string name = Wording.Quote(label.Name);
        DistinctValue[] values = label.Values.Distinct();
        bool isCounted = !label.HasUncountedValues && !label.Values.HasOverflowed;
        if (isCounted && values.Length < 2)
        {
            throw new InputException($"The label {name} has {(values.Length == 0 ? "no values" : $"only one value, {Wording.Quote(values[0].Text)}")}, so there is nothing to learn.");
        }

        bool hasTwo = isCounted && values.Length == 2;
        TaskKind task = options.Task ?? (hasTwo || options.Positive is not null || KindInference.KindOf(label) != ColumnKind.Number ? TaskKind.Classification : TaskKind.Regression);
        if (task != TaskKind.Classification)
        {
            return options.Positive is null ? new Target(task, conventions.Numbers(label, Remedy)) : throw new InputException("--positive applies only to --task classification.");
        }

        if (!hasTwo)
        {
            string found = isCounted ? $"{values.Length:N0}: {Wording.List(values.OrderBy(value => value.Count).Select(Describe), most: 4)}" : "many";
            throw new InputException($"The label {name} must hold two values for classification, or numbers for regression, but it has {found}.");
        }

        DistinctValue positive = PositiveOf(values, options.Positive);
        return new Target(task, new Column(label.Name, ColumnKind.Category) { Categories = [values.First(value => value != positive).Text, positive.Text] });
    }

    private static string Describe(DistinctValue value) => $"{Wording.Quote(value.Text)} ({Wording.Count(value.Count, "row")}, from line {value.FirstLine})";

    // Yes over no, the larger number over the smaller, and otherwise the rarer value, which is usually the event of interest.
    private static DistinctValue PositiveOf(DistinctValue[] values, string? given)
    {
        if (given is not null)
        {
            return Array.Find(values, value => CellText.ValueKey(value.Text) == CellText.ValueKey(given))
                ?? throw new InputException($"--positive is {Wording.Quote(given)}, but the label's values are {Wording.Quote(values[0].Text)} and {Wording.Quote(values[1].Text)}.");
        }

        return (Rank(values[0].Text), Rank(values[1].Text)) is ({ } first, { } second) ? values[first > second ? 0 : 1] : values[values[0].Count < values[1].Count ? 0 : 1];
    }

    private static double? Rank(string value) =>
        CellText.YesOrNo(value) is { } answer ? (answer ? 1 : 0)
        : NumberText.Read(value) is var (point, comma, _) ? double.MaxNumber(point, comma)
        : null;
}
