namespace Microsoft.ML.Proximal.Cli;

/// <summary>One of ML.NET's metrics, by its name there. A value is null where it is not finite, or not known.</summary>
internal sealed record Metric(string Name, double? Model, double? Baseline);

/// <summary>How a model does on rows that it has not seen, beside a baseline that predicts the training rows' mean for all.</summary>
/// <param name="Outcomes">The rows.</param>
/// <param name="Metrics">The metrics. There are none if the rows are too few to give any.</param>
/// <param name="Confusion">The confusion matrix, if there are classes and rows.</param>
/// <param name="Warnings">What to keep in mind about these results.</param>
internal sealed record Evaluation(
    IReadOnlyList<Outcome> Outcomes, IReadOnlyList<Metric> Metrics, IReadOnlyList<ClassResult> Confusion, IReadOnlyList<string> Warnings)
{
    /// <summary>Fewer rows than this give rough metrics.</summary>
    public const int FewRows = 30;

    /// <summary>A gain over the baseline below this share of its loss must stand out from chance by this many standard errors.</summary>
    private const double ClearGain = 0.05;
    private const double StandardErrors = 2;

    /// <summary>As in ML.NET, which keeps the log loss finite.</summary>
    private const double SmallestProbability = 1e-15;

    public static Evaluation Of(IReadOnlyList<Outcome> outcomes, ModelInfo info)
    {
        ClassResult[] confusion = info.Task.HasClasses() && outcomes.Count > 0 ? ClassResult.Of(outcomes, info.Label.AllClasses) : [];
        if (outcomes.Count < 2 || (info.Task == TaskKind.Classification && Array.Exists(confusion, result => result.Rows == 0)))
        {
            return new Evaluation(outcomes, [], confusion, []);
        }

        Outcome[]? guesses = info.Baseline is { } baseline ? Guesses(outcomes, info.Task, baseline) : null;
        (string Name, double Value)[] ofModel = Cli.Metrics.Of(outcomes, info);
        (string Name, double Value)[]? ofGuesses = guesses is null ? null : Cli.Metrics.Of(guesses, info);
        Metric[] metrics = [.. ofModel.Select((metric, index) => new Metric(metric.Name, Finite(metric.Value), Finite(ofGuesses?[index].Value)))];

        var warnings = new List<string>();
        if (outcomes.Count < FewRows)
        {
            warnings.Add($"The metrics rest on only {outcomes.Count} held-out rows, so they are rough.");
        }

        if (confusion.Length > info.Label.AllClasses.Count)
        {
            warnings.Add(
                $"The class of {Wording.Count(confusion[^1].Rows, "held-out row")} is not one that the model was trained on. Such a row counts as an error.");
        }

        if (guesses is not null && !IsBetter(outcomes, guesses, info))
        {
            warnings.Add("The model is no better than the baseline on the held-out rows, beyond what chance would give.");
        }

        return new Evaluation(outcomes, metrics, confusion, warnings);
    }

    private static Outcome[] Guesses(IReadOnlyList<Outcome> outcomes, TaskKind task, IReadOnlyList<double> baseline)
    {
        float[] values = [.. baseline.Select(value => (float)value)];
        Outcome guess = task == TaskKind.Multiclass ? Outcome.OfSeveralClasses(0, values) : new Outcome(0, values[0]) { LogOdds = values[0] - 0.5f };
        return [.. outcomes.Select(outcome => guess with { Actual = outcome.Actual })];
    }

    private static bool IsBetter(IReadOnlyList<Outcome> outcomes, Outcome[] guesses, ModelInfo info)
    {
        double[] gains = [.. outcomes.Zip(guesses, (outcome, guess) => Loss(guess, info) - Loss(outcome, info))];
        double mean = gains.Average();
        double standardError = Math.Sqrt(gains.Average(gain => Math.Pow(gain - mean, 2)) / (gains.Length - 1));

        // Where the model is the baseline but for rounding, the tiny gain has hardly any spread.
        bool isConstant = outcomes.All(outcome => outcome.Predicted == outcomes[0].Predicted);
        return !isConstant && mean > Math.Min(ClearGain * guesses.Average(guess => Loss(guess, info)), StandardErrors * standardError);
    }

    private static double Loss(Outcome outcome, ModelInfo info) => info.Task switch
    {
        TaskKind.Regression => Math.Pow((double)outcome.Actual - outcome.Predicted, 2),
        TaskKind.Huber => Math.Abs((double)outcome.Actual - outcome.Predicted),
        TaskKind.Classification or TaskKind.Multiclass => -Math.Log(Math.Max(SmallestProbability, outcome.ProbabilityOfActual)),
        _ => Deviance.Of(outcome.Actual, outcome.Predicted, Deviance.PowerOf(info.Task, info.Power)!.Value),
    };

    private static double? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;
}
