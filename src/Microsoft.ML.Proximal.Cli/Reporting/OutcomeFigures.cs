using Microsoft.ML.Proximal.Plots;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The plots of the held-out rows.</summary>
internal static class OutcomeFigures
{
    /// <summary>More points in a calibration plot show more detail, and more noise.</summary>
    private const int MostBins = 10;
    private const int FewestBins = 2;
    private const int RowsPerBin = 15;

    public static IEnumerable<Figure> Of(Evaluation evaluation, ModelInfo info)
    {
        if (evaluation.Metrics.Count == 0)
        {
            return [];
        }

        Figure? overview = info.Task.Link() switch
        {
            Link.Logit =>
                Roc(info.WeightsAreCounts ? evaluation.Outcomes : [.. evaluation.Outcomes.Select(outcome => outcome with { Weight = 1 })]),
            Link.Softmax or Link.LogHazard => null,
            _ => Scatter(evaluation.Outcomes, info.Label),
        };
        bool canBeCalibrated = info.Task.Describe().PredictsMean || info.Task.HasClasses();
        return new[] { overview, canBeCalibrated ? Calibration(evaluation.Outcomes, info) : null }.OfType<Figure>();
    }

    /// <summary>The survival curves of rows with a low, a middle and a high hazard.</summary>
    public static Figure? Survival(Evaluation evaluation, Hazard? hazard, LabelInfo label)
    {
        if (hazard is null || evaluation.Outcomes.Count == 0)
        {
            return null;
        }

        float[] ranked = [.. evaluation.Outcomes.Select(outcome => outcome.Predicted).Order()];
        IEnumerable<(double, double)> Curve(int percentile) =>
            Figure.Thinned(hazard.Times)
                .Select(time => ((double)time, hazard.Survival(ranked[ranked.Length * percentile / 100], time)))
                .Prepend((0, 1));
        int[] percentiles = [10, 50, 90];
        Plot plot = new Plot(new PlotAxis(label.Name), new PlotAxis("Share without the event") { Range = (0, 1) })
            .Lines(percentiles.Select(percentile => ((string?)null, Curve(percentile))));
        return new Figure("Survival", plot, "What the model expects of held-out rows at three percentiles of their hazard.")
        {
            Legend = [.. percentiles.Select(percentile => $"{percentile}th percentile")],
        };
    }

    /// <summary>
    /// The mean prediction and the mean of what came true, in bins of about equally many rows. Rows that tie share a bin.
    /// </summary>
    public static List<(double X, double Y)> CalibrationCurve(IReadOnlyList<Outcome> outcomes)
    {
        static double CameTrue(Outcome outcome) => outcome.Probabilities is null ? outcome.Actual : Convert.ToDouble(outcome.IsRightClass);

        Outcome[] ranked =
            [.. outcomes.Where(outcome => float.IsFinite(outcome.Predicted) && outcome.Weight > 0).OrderBy(outcome => outcome.Predicted)];
        int bins = Math.Clamp(ranked.Length / RowsPerBin, FewestBins, MostBins);
        var curve = new List<(double X, double Y)>();
        int start = 0;
        for (int end = 1; end <= ranked.Length; end++)
        {
            bool isFull = (long)end * bins / ranked.Length > (long)start * bins / ranked.Length;
            if (end == ranked.Length || (isFull && ranked[end].Predicted != ranked[end - 1].Predicted))
            {
                var bin = new ArraySegment<Outcome>(ranked, start, end - start);
                double Mean(Func<Outcome, double> value) =>
                    bin.Sum(outcome => outcome.Weight * value(outcome)) / bin.Sum(outcome => (double)outcome.Weight);
                curve.Add((Mean(outcome => outcome.Predicted), Mean(CameTrue)));
                start = end;
            }
        }

        return curve;
    }

    private static Plot AroundDiagonal(string xTitle, string yTitle, double least, double most) =>
        new Plot(new PlotAxis(xTitle), new PlotAxis(yTitle)).Line([(least, least), (most, most)], Plot.Grey);

    private static Figure Roc(IReadOnlyList<Outcome> outcomes) => new(
        "ROC curve",
        AroundDiagonal("False positive rate", "True positive rate", 0, 1).Line(Figure.Thinned(Metrics.RocCurve(outcomes)), Plot.Colors[0]),
        "Held-out rows, as the threshold falls. The grey diagonal is guessing; nearer the top left is better.");

    private static Figure Scatter(IReadOnlyList<Outcome> outcomes, LabelInfo label)
    {
        (double X, double Y)[] points = [.. Figure.Thinned(outcomes)
            .Where(outcome => float.IsFinite(outcome.Predicted))
            .Select(outcome => ((double)outcome.Actual, (double)outcome.Predicted))];
        string rows = points.Length < outcomes.Count ? $"{points.Length:N0} of the held-out rows" : "the held-out rows";
        return new Figure(
            "Predicted against actual",
            AroundDiagonal("Actual", "Predicted", outcomes.Min(outcome => outcome.Actual), outcomes.Max(outcome => outcome.Actual))
                .Dots(points, Plot.Colors[0], areMany: true),
            $"{Narrative.WithUnit(label.Name, label.Unit)} in {rows}. A perfect prediction lies on the grey line.");
    }

    private static Figure? Calibration(IReadOnlyList<Outcome> outcomes, ModelInfo info)
    {
        List<(double X, double Y)> curve = CalibrationCurve(outcomes);
        if (curve.Count == 0)
        {
            return null;
        }

        (Plot chart, string meaning) = info.Task.Link() switch
        {
            Link.Logit => (
                AroundDiagonal("Predicted probability", "Actual share", 0, 1),
                $"On the grey line, {Wording.Quote(info.Label.Positive!)} is as common as the model says."),
            Link.Softmax => (
                AroundDiagonal("Probability of the predicted class", "Share that is right", 0, 1),
                "On the grey line, the model is right as often as it says."),
            _ => (
                AroundDiagonal("Mean prediction", "Actual mean", curve[0].X, curve[^1].X),
                "On the grey line, the predictions are right on average."),
        };
        return new Figure(
            "Calibration",
            chart.Line(curve, Plot.Colors[0], isMarked: true),
            $"Each point stands for held-out rows with similar predictions. {meaning}");
    }
}
