namespace Microsoft.ML.Proximal.Cli;

/// <summary>The reasons to distrust a trained model, in its data or its results.</summary>
internal static class Doubts
{
    /// <summary>Predictions that explain this share of a label's variance are too good for a real forecast.</summary>
    private const double PerfectFit = 0.999;

    /// <summary>A perfect fit means nothing unless the rows outnumber the weights by this many.</summary>
    private const int SpareRows = 5;

    /// <summary>The columns that give a label away are the fewest that have this share of all effects.</summary>
    private const double ShareOfEffects = 0.95;

    /// <summary>Many columns together can tell classes apart honestly, so only up to this many are suspect.</summary>
    private const int MostColumnsOfClassLeak = 2;

    /// <summary>A class with fewer rows than this may be a slip of the pen.</summary>
    private const int RowsOfRareClass = 3;

    public static IEnumerable<string> About(TrainedModel trained, ColumnDoubts ofColumns)
    {
        IEnumerable<string?> doubts =
        [
            .. trained.Report.Warnings
                .Where(warning => !LibraryWording.IsSaidElsewhere(warning))
                .Select(LibraryWording.Translate),
            .. FillValues(trained),
            CodesAsNumbers(trained.Table),
            RareClasses(trained.Table.Target),
            trained.Table.LostLabels,
            .. ofColumns.Warnings,
            .. trained.Fitted.Warnings,
            AllZero(trained),
            NoMetrics(trained),
            .. trained.Evaluation.Warnings,
            .. trained.TestWarnings,
            Leak(trained),
        ];
        return doubts.OfType<string>();
    }

    private static IEnumerable<string> FillValues(TrainedModel trained) => trained.FillValues.GroupBy(fill => fill.Value).Select(same =>
    {
        string value = same.Key.ToString("0.#########", null);
        string places = string.Join(", ", same.Select(fill => $"{fill.Column} ({Wording.Count(fill.Rows, "row")})"));
        return $"The value {value} repeats far from the rest in {places}. If it stands for a missing value, pass --missing {value}.";
    });

    private static string? CodesAsNumbers(TrainingTable table) => table.LabelLooksLikeCodes
        ? $"The label {table.Target.Column.Name} holds only a few whole numbers, which were fitted as quantities. "
            + "If they are the codes of classes, pass --task multiclass; if they are counts, --task poisson; otherwise --task regression."
        : null;

    private static string? RareClasses(Target target)
    {
        string[] rare = [.. target.Classes.Where(value => value.Count < RowsOfRareClass).Select(Target.Describe)];
        return target.Task == TaskKind.Multiclass && rare.Length > 0
            ? $"These classes have too few rows to learn, and may be misspelled: {string.Join(", ", rare)}."
            : null;
    }

    private static string? AllZero(TrainedModel trained) => (trained.Formula.Terms.Count, trained.Table.Offset) switch
    {
        (0, null) => "Every coefficient is 0, so the model predicts the same for every row.",
        (0, _) => "Every coefficient is 0, so the model's predictions follow the offset alone.",
        _ => null,
    };

    private static string? NoMetrics(TrainedModel trained) => (trained.Evaluation.Metrics.Count, trained.Options) switch
    {
        (0, { TestFile: not null }) => "There are no metrics, as the test file has only one row, or only one class.",
        (0, { Holdout: > 0 }) =>
            "There are no metrics, as too few rows, or too few of a class, could be held out. --holdout 0 trains on all rows.",
        _ => null,
    };

    private static string? Leak(TrainedModel trained)
    {
        IReadOnlyList<Outcome> outcomes = trained.SomeOutcomes;
        bool hasClasses = trained.Model.Info.Task.HasClasses();
        bool isPerfect = hasClasses ? outcomes.All(outcome => outcome.IsRightClass) : SquaredCorrelation(outcomes) >= PerfectFit;
        if (!isPerfect || trained.Formula.Terms.Count == 0)
        {
            return null;
        }

        List<string> columns = LeadingColumns(trained);
        bool couldFitAnything = trained.Table.RowCount < trained.Report.NonZeroCoefficients.Count + SpareRows;
        if (couldFitAnything || (hasClasses && columns.Count > MostColumnsOfClassLeak))
        {
            return null;
        }

        return $"The fit is all but perfect, so these columns may give the label away: {string.Join(", ", columns)}. "
            + "If one is not known at the time of a prediction, pass it to --ignore.";
    }

    private static List<string> LeadingColumns(TrainedModel trained)
    {
        var effects = trained.Formula.Terms
            .SelectMany(term => term.Axes, (term, axis) => (axis.Column, term.Importance))
            .AggregateBy(own => own.Column, 0.0, (sum, own) => sum + own.Importance)
            .OrderByDescending(column => column.Value)
            .ToArray();
        var leading = new List<string>();
        double wanted = ShareOfEffects * effects.Sum(column => column.Value);
        for (double found = 0; found < wanted; found += effects[leading.Count - 1].Value)
        {
            leading.Add(effects[leading.Count].Key);
        }

        return leading;
    }

    // Unlike R², it does not fall when the penalty shrinks all weights.
    private static double SquaredCorrelation(IReadOnlyList<Outcome> outcomes)
    {
        double meanActual = outcomes.Sum(outcome => (double)outcome.Actual) / outcomes.Count;
        double meanPredicted = outcomes.Sum(outcome => (double)outcome.Predicted) / outcomes.Count;
        double together = outcomes.Sum(outcome => (outcome.Actual - meanActual) * (outcome.Predicted - meanPredicted));
        double ofActual = outcomes.Sum(outcome => Math.Pow(outcome.Actual - meanActual, 2));
        double ofPredicted = outcomes.Sum(outcome => Math.Pow(outcome.Predicted - meanPredicted, 2));
        return together * together / (ofActual * ofPredicted);
    }
}
