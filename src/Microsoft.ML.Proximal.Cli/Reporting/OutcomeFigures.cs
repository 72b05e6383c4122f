using OxyPlot;
using OxyPlot.Axes;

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

        Figure? overview = info.Task switch
        {
            TaskKind.Classification => Roc(evaluation.Outcomes),
            TaskKind.Multiclass => null,
            _ => Scatter(evaluation.Outcomes, info.Label),
        };
        return new[] { overview, Calibration(evaluation.Outcomes, info) }.OfType<Figure>();
    }

    /// <summary>The rates of false and true positives as the threshold falls. Rows that tie make one diagonal step.</summary>
    public static List<DataPoint> RocCurve(IReadOnlyList<Outcome> outcomes)
    {
        Outcome[] ranked = [.. outcomes.OrderByDescending(outcome => outcome.Predicted)];
        double positives = ranked.Count(outcome => outcome.Actual == 1);
        double found = 0;
        List<DataPoint> curve = [new(0, 0)];
        for (int i = 0; i < ranked.Length; i++)
        {
            found += ranked[i].Actual;
            if (i == ranked.Length - 1 || ranked[i + 1].Predicted != ranked[i].Predicted)
            {
                curve.Add(new DataPoint((i + 1 - found) / (ranked.Length - positives), found / positives));
            }
        }

        return curve;
    }

    /// <summary>The mean prediction and the mean of what came true, in bins of about equally many rows. Rows that tie share a bin.</summary>
    public static List<DataPoint> CalibrationCurve(IReadOnlyList<Outcome> outcomes)
    {
        static double CameTrue(Outcome outcome) => outcome.Probabilities is null ? outcome.Actual : Convert.ToDouble(outcome.IsRightClass);

        Outcome[] ranked = [.. outcomes.Where(outcome => float.IsFinite(outcome.Predicted)).OrderBy(outcome => outcome.Predicted)];
        int bins = Math.Clamp(ranked.Length / RowsPerBin, FewestBins, MostBins);
        var curve = new List<DataPoint>();
        int start = 0;
        for (int end = 1; end <= ranked.Length; end++)
        {
            bool isFull = (long)end * bins / ranked.Length > (long)start * bins / ranked.Length;
            if (end == ranked.Length || (isFull && ranked[end].Predicted != ranked[end - 1].Predicted))
            {
                var bin = new ArraySegment<Outcome>(ranked, start, end - start);
                curve.Add(new DataPoint(bin.Average(outcome => (double)outcome.Predicted), bin.Average(CameTrue)));
                start = end;
            }
        }

        return curve;
    }

    private static Chart AroundDiagonal(string xTitle, string yTitle, double least, double most) =>
        new Chart(new LinearAxis(), xTitle, new LinearAxis(), yTitle).Line([new(least, least), new(most, most)], Chart.Grey);

    private static Figure Roc(IReadOnlyList<Outcome> outcomes) => new(
        "ROC curve",
        AroundDiagonal("False positive rate", "True positive rate", 0, 1).Line(Figure.Thinned(RocCurve(outcomes)), Chart.Blue),
        "Held-out rows, as the threshold falls. The grey diagonal is guessing; nearer the top left is better.");

    private static Figure Scatter(IReadOnlyList<Outcome> outcomes, LabelInfo label)
    {
        DataPoint[] points = [.. Figure.Thinned(outcomes)
            .Where(outcome => float.IsFinite(outcome.Predicted))
            .Select(outcome => new DataPoint(outcome.Actual, outcome.Predicted))];
        string rows = points.Length < outcomes.Count ? $"{points.Length:N0} of the held-out rows" : "the held-out rows";
        return new Figure(
            "Predicted against actual",
            AroundDiagonal("Actual", "Predicted", outcomes.Min(outcome => outcome.Actual), outcomes.Max(outcome => outcome.Actual)).Dots(points, Chart.Blue),
            $"{Narrative.WithUnit(label.Name, label.Unit)} in {rows}. A perfect prediction lies on the grey line.");
    }

    private static Figure? Calibration(IReadOnlyList<Outcome> outcomes, ModelInfo info)
    {
        List<DataPoint> curve = CalibrationCurve(outcomes);
        if (curve.Count == 0)
        {
            return null;
        }

        (Chart chart, string meaning) = info.Task switch
        {
            TaskKind.Classification => (
                AroundDiagonal("Predicted probability", "Actual share", 0, 1),
                $"On the grey line, {Wording.Quote(info.Label.Positive!)} is as common as the model says."),
            TaskKind.Multiclass => (
                AroundDiagonal("Probability of the predicted class", "Share that is right", 0, 1),
                "On the grey line, the model is right as often as it says."),
            _ => (
                AroundDiagonal("Mean prediction", "Actual mean", curve[0].X, curve[^1].X),
                "On the grey line, the predictions are right on average."),
        };
        return new Figure("Calibration", chart.Line(curve, Chart.Blue, marked: true), $"Each point stands for held-out rows with similar predictions. {meaning}");
    }
}
