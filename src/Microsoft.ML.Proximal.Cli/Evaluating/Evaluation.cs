namespace Microsoft.ML.Proximal.Cli;

/// <summary>A metric of the model and of the baseline. A value is null where it is not finite, or not known.</summary>
internal sealed record Metric(string Name, double? Model, double? Baseline)
{
    /// <summary>What the name of a metric starts with if it stands beside the same without row weights.</summary>
    public const string Weighted = "Weighted";
}

/// <summary>How a model does on rows that it has not seen, beside a baseline that knows none of their features.</summary>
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

    /// <summary>A threshold that finds less than this share of the positive rows is of little use.</summary>
    private const double LowRecall = 0.05;

    /// <summary>There are none unless the predictions are means.</summary>
    public IReadOnlyList<Decile> Deciles { get; private init; } = [];

    public static Evaluation Of(IReadOnlyList<Outcome> outcomes, ModelInfo info)
    {
        // Counts stand for rows, so they always count. Other weights give further metrics.
        bool hasOtherWeights = !info.WeightsAreCounts && outcomes.Any(outcome => outcome.Weight != 1);
        IReadOnlyList<Outcome> rows = hasOtherWeights ? [.. outcomes.Select(outcome => outcome with { Weight = 1 })] : outcomes;
        ClassResult[] confusion = info.Task.HasClasses() && rows.Count > 0 ? ClassResult.Of(rows, info.Label.AllClasses) : [];
        if (rows.Count < 2 || (info.Task.Link() == Link.Logit && Array.Exists(confusion, result => result.Rows == 0)))
        {
            return new Evaluation(outcomes, [], confusion, []);
        }

        Metric[] metrics = [.. MetricsOf(rows, info, ""), .. hasOtherWeights ? MetricsOf(outcomes, info, Metric.Weighted) : []];
        return new Evaluation(outcomes, metrics, confusion, [.. WarningsOf(rows, confusion, info)])
        {
            Deciles = info.Task.Describe().PredictsMean ? Decile.Of(outcomes, info) : [],
        };
    }

    private static IEnumerable<Metric> MetricsOf(IReadOnlyList<Outcome> outcomes, ModelInfo info, string prefix)
    {
        var ofModel = new Metrics(outcomes, info);
        Metrics? ofBaseline = Guesses(outcomes, info) is { } guesses ? new Metrics(guesses, info) : null;
        return info.Task.Describe().Metrics.Select(
            name => new Metric(prefix + name, Finite(ofModel.Of(name)), Finite(ofBaseline?.Of(name))));
    }

    private static IEnumerable<string> WarningsOf(IReadOnlyList<Outcome> outcomes, ClassResult[] confusion, ModelInfo info)
    {
        if (outcomes.Sum(outcome => outcome.Weight) < FewRows)
        {
            yield return $"The metrics rest on only {outcomes.Count} held-out rows, so they are rough.";
        }

        if (confusion.Length > info.Label.AllClasses.Count)
        {
            yield return $"The class of {Wording.Count(confusion[^1].Rows, "held-out row")} is not one that the model was trained on. "
                + "Such a row counts as an error.";
        }

        if (Guesses(outcomes, info) is { } guesses && !IsBetter(outcomes, guesses, info))
        {
            yield return "The model is no better than the baseline on the held-out rows, beyond what chance would give.";
        }

        if (info.Label.Positive is { } positive && confusion[1].Recall < LowRecall && !IsConstant(outcomes))
        {
            long called = confusion.Sum(result => result.Predicted[1]);
            double share = (double)confusion[1].Rows / confusion.Sum(result => result.Rows);
            yield return $"At a threshold of {Wording.Share(info.Threshold ?? 0.5)}, {(called == 0 ? "no row" : $"only {Wording.Count(called, "row")}")} "
                + $"would be called {Wording.Quote(positive)}, though {Wording.Share(share)} are. "
                + "Choose a lower --threshold from the gains table, or rank the rows by their probability.";
        }
    }

    private static Outcome[]? Guesses(IReadOnlyList<Outcome> outcomes, ModelInfo info)
    {
        if (info.Baseline is not { } baseline)
        {
            return null;
        }

        Link link = info.Task.Link();
        double? intercept = link == Link.LogHazard ? 0 : info.BaselineScore;
        float[] means = [.. baseline.Select(value => (float)value)];
        Outcome Guess(Outcome outcome)
        {
            float predicted = intercept is { } score ? (float)link.Predict(score + outcome.Offset) : means[0];
            return link == Link.Softmax
                ? outcome.WithProbabilities(means)
                : outcome with { Predicted = predicted, Margin = predicted - (float)(info.Threshold ?? 0.5) };
        }

        return [.. outcomes.Select(Guess)];
    }

    private static bool IsBetter(IReadOnlyList<Outcome> outcomes, Outcome[] guesses, ModelInfo info)
    {
        if (info.Task.Describe().RowLoss is not { } loss)
        {
            // By chance alone, the concordance has a variance of about 1 / (12 events).
            double events = outcomes.Sum(outcome => outcome.IsCensored ? 0 : outcome.Weight);
            return new Metrics(outcomes, info).Of("Concordance") > 0.5 + (StandardErrors / Math.Sqrt(12 * events));
        }

        double count = outcomes.Sum(outcome => (double)outcome.Weight);
        double Mean(Func<int, double> value) => Enumerable.Range(0, guesses.Length).Sum(row => guesses[row].Weight * value(row)) / count;
        double[] gains = [.. outcomes.Zip(guesses, (outcome, guess) => loss(guess, info) - loss(outcome, info))];
        double mean = Mean(row => gains[row]);
        double standardError = Math.Sqrt(Mean(row => Math.Pow(gains[row] - mean, 2)) / (count - 1));

        // Where the model is the baseline but for rounding, the tiny gain has hardly any spread.
        const double Rounding = 1e-5;
        double whole = Mean(row => loss(guesses[row], info));
        return !IsConstant(outcomes)
            && mean > Math.Clamp(StandardErrors * standardError, Rounding * Math.Abs(whole), ClearGain * Math.Abs(whole));
    }

    private static bool IsConstant(IReadOnlyList<Outcome> outcomes) => outcomes.All(outcome => outcome.Predicted == outcomes[0].Predicted);

    private static double? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;
}
