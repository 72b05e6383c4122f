namespace Microsoft.ML.Proximal.Cli;

/// <summary>The label column, and the task that it sets.</summary>
/// <param name="Task">The task.</param>
/// <param name="Column">The column. Its categories are the classes: with two, the negative and then the positive one.</param>
/// <param name="Classes">The classes with their counts, in that order. A regression has none.</param>
internal sealed record Target(TaskKind Task, Column Column, IReadOnlyList<DistinctValue> Classes)
{
    public const string Remedy = "Correct or delete the line, or pass the value to --missing.";

    private const int ValuesListed = 4;
    private const int LargestSmallCount = 20;

    public static TaskKind TaskOf(ColumnSurvey label, TrainOptions options)
    {
        if (options is { Task: null, Exposure: not null })
        {
            return label.AreNumbersWhole && Counts(label) ? TaskKind.Poisson : TaskKind.Tweedie;
        }

        bool hasTwoValues = IsCounted(label) && label.Values.Distinct().Length == 2;
        if (options.Task is not null || hasTwoValues || options.Positive is not null)
        {
            return options.Task ?? TaskKind.Classification;
        }

        return label.Numbers.Stray is null || KindInference.KindOf(label) == ColumnKind.Number ? TaskKind.Regression : TaskKind.Multiclass;
    }

    public static Target Of(TaskKind task, ColumnSurvey label, Conventions conventions, TrainOptions options)
    {
        string name = Wording.Quote(label.Name);
        DistinctValue[] values = label.Values.Distinct();
        if (IsCounted(label) && values.Length < 2)
        {
            string found = values.Length == 0 ? "no values" : $"only one value, {Wording.Quote(values[0].Text)}";
            throw new InputException($"The label {name} has {found}, so there is nothing to learn.");
        }

        if (task != TaskKind.Classification && options.Positive is not null)
        {
            throw new InputException("--positive applies only to --task classification.");
        }

        if (task == TaskKind.Multiclass && options.Offset is not null)
        {
            throw new InputException($"--offset needs a model with one score, but the label {name} has several classes.");
        }

        if (!task.HasClasses())
        {
            if (label.Numbers is { Count: 0, Stray: { } text })
            {
                throw new InputException(
                    $"This --task needs a label of numbers, but {name} has none, only texts such as {text}. "
                    + "Leave --task out to predict classes.");
            }

            return new Target(task, conventions.Numbers(label, Remedy), []);
        }

        DistinctValue[] classes = task == TaskKind.Multiclass
            ? SeveralClasses(label, isAskedFor: options.Task is not null)
            : TwoClasses(label, options.Positive);
        return new Target(
            task, new Column(label.Name, ColumnKind.Category) { Categories = [.. classes.Select(value => value.Text)] }, classes);
    }

    /// <summary>Whether the label is a few whole numbers that repeat, as the codes of classes are.</summary>
    public static bool LooksLikeCodes(ColumnSurvey label) =>
        IsCounted(label) && label.AreNumbersWhole && label.Present >= 2 * label.Values.Distinct().Length;

    public static string Describe(DistinctValue value) =>
        $"{Wording.Quote(value.Text)} ({Wording.Count(value.Count, "row")}, from line {value.FirstLine})";

    /// <summary>
    /// Counts of events are mostly small, so a small one is among the first values that are met. Whole amounts of money are not.
    /// </summary>
    private static bool Counts(ColumnSurvey label) =>
        label.Values.Distinct().Any(value => NumberText.Read(value.Text) is { Unit: null, Either: > 0 and < LargestSmallCount });

    private static bool IsCounted(ColumnSurvey label) => !label.HasUncountedValues && !label.Values.HasOverflowed;

    private static DistinctValue[] SeveralClasses(ColumnSurvey label, bool isAskedFor)
    {
        string name = Wording.Quote(label.Name);
        DistinctValue[] values = label.Values.Distinct();
        if (label.Values.HasOverflowed || values.Length > Limits.Classes)
        {
            throw new InputException(
                $"The label {name} has too many or too long values to be classes. "
                + $"The limit is {Limits.Classes:N0} classes of {Limits.CategoryLength:N0} characters.");
        }

        if (!isAskedFor && (KindInference.IsMostlyDistinct(label, values.Length) || label.Dates.Stray is null))
        {
            string found = label.Dates.Stray is null ? "dates" : $"{values.Length:N0} different texts in {label.Present:N0} rows";
            throw new InputException(
                $"The label {name} must hold numbers or classes, but it has {found}. If they are classes, pass --task multiclass.");
        }

        return values;
    }

    private static DistinctValue[] TwoClasses(ColumnSurvey label, string? givenPositive)
    {
        DistinctValue[] values = label.Values.Distinct();
        if (!IsCounted(label) || values.Length != 2)
        {
            string found = IsCounted(label)
                ? $"{values.Length:N0}: {Wording.List(values.OrderBy(value => value.Count).Select(Describe), ValuesListed)}"
                : "many";
            throw new InputException(
                $"The label {Wording.Quote(label.Name)} must hold two values for classification, but it has {found}. For more classes, "
                + "pass --task multiclass.");
        }

        DistinctValue positive = PositiveOf(values, givenPositive);
        return [values.First(value => value != positive), positive];
    }

    // Yes over no, the larger number over the smaller, and otherwise the rarer value, which is usually the event of interest.
    private static DistinctValue PositiveOf(DistinctValue[] values, string? given)
    {
        if (given is not null)
        {
            return Array.Find(values, value => CellText.ValueKey(value.Text) == CellText.ValueKey(given))
                ?? throw new InputException(
                    $"--positive is {Wording.Quote(given)}, "
                    + $"but the label's values are {Wording.Quote(values[0].Text)} and {Wording.Quote(values[1].Text)}.");
        }

        bool isFirst = (Rank(values[0].Text), Rank(values[1].Text)) is ({ } first, { } second)
            ? first > second
            : values[0].Count < values[1].Count;
        return values[isFirst ? 0 : 1];
    }

    private static double? Rank(string value) =>
        CellText.YesOrNo(value) is { } answer ? (answer ? 1 : 0)
        : NumberText.Read(value) is var (point, comma, _) ? double.MaxNumber(point, comma)
        : null;
}
