using OxyPlot;
using OxyPlot.Axes;

namespace Microsoft.ML.Proximal.Cli;

/// <param name="Title">The heading.</param>
/// <param name="Chart">The plot.</param>
/// <param name="Caption">How to read it.</param>
/// <param name="Legend">The names of the coloured lines, in the order of <see cref="Chart.Colors"/>.</param>
internal sealed record Figure(string Title, Chart Chart, string Caption, IReadOnlyList<string> Legend);

/// <summary>The report's plots. Each draws a bounded number of points, however large the data, and is left out if it would show nothing.</summary>
internal static class Figures
{
    private const int MostPoints = 1_000;
    private const int MostLines = 60;
    private const string PenaltyTitle = "L1 penalty (weaker to the right)";

    private static readonly string Blue = Chart.Colors[0];

    public static IEnumerable<Figure> Of(TrainedModel trained) => new[]
    {
        trained.Evaluation.Metrics.Count == 0 ? null : trained.Model.Info.Task == TaskKind.Classification ? Roc(trained.Evaluation.Outcomes) : Scatter(trained.Evaluation.Outcomes),
        CrossValidation(trained.CrossValidation),
        Path(trained),
        Convergence(trained.Report),
    }.OfType<Figure>();

    /// <summary>The rates of false and true positives as the threshold falls. Rows that tie make one diagonal step.</summary>
    public static List<DataPoint> RocCurve(IReadOnlyList<Outcome> outcomes)
    {
        Outcome[] ranked = [.. outcomes.OrderByDescending(outcome => outcome.Predicted)];
        double positives = ranked.Count(outcome => outcome.Actual == 1), found = 0;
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

    private static Figure Roc(IReadOnlyList<Outcome> outcomes) => new(
        "ROC curve",
        new Chart(new LinearAxis(), "False positive rate", new LinearAxis(), "True positive rate").Line([new(0, 0), new(1, 1)], Chart.Grey).Line(Thinned(RocCurve(outcomes)), Blue),
        "Held-out rows, as the threshold falls. The grey diagonal is guessing; nearer the top left is better.",
        []);

    private static Figure Scatter(IReadOnlyList<Outcome> outcomes)
    {
        DataPoint[] points = [.. Thinned(outcomes).Where(outcome => float.IsFinite(outcome.Predicted)).Select(outcome => new DataPoint(outcome.Actual, outcome.Predicted))];
        (double least, double most) = (outcomes.Min(outcome => outcome.Actual), outcomes.Max(outcome => outcome.Actual));
        return new Figure(
            "Predicted against actual",
            new Chart(new LinearAxis(), "Actual", new LinearAxis(), "Predicted").Line([new(least, least), new(most, most)], Chart.Grey).Dots(points, Blue),
            $"{(points.Length < outcomes.Count ? $"{points.Length:N0} of the held-out" : "Held-out")} rows. A perfect prediction lies on the grey line.",
            []);
    }

    private static Figure? CrossValidation(CrossValidationResult? result)
    {
        IEnumerable<DataPoint> Curve(double errors) => result.Curve.Select(point => new DataPoint(point.L1Regularization, point.Loss + (errors * point.StandardError)));
        return result is not { Curve.Count: > 1 } ? null : new Figure(
            "Cross-validation",
            new Chart(PenaltyAxis(), PenaltyTitle, new LinearAxis(), "Loss").Band(Curve(-1), Curve(1), Blue).Line(Curve(0), Blue).DashedAt(result.Selected.L1Regularization),
            $"The mean loss over {result.NumberOfFolds} folds, with one standard error. The dashed line marks the chosen penalty.",
            []);
    }

    private static Figure? Path(TrainedModel trained)
    {
        FitReport[] path = [.. trained.Path.Where(point => point.L1Regularization > 0)];
        if (path.Length < 2)
        {
            return null;
        }

        double Effect(FitReport fit, int slot) => fit.Weights[slot] * trained.Statistics.Deviations[slot];
        int[] entered =
        [
            .. Enumerable.Range(0, trained.Features.Count)
                .Select(slot => (Slot: slot, Peak: path.Max(point => Math.Abs(Effect(point, slot)))))
                .Where(line => line.Peak > 0)
                .OrderByDescending(line => Math.Abs(Effect(trained.Report, line.Slot)))
                .ThenByDescending(line => line.Peak)
                .Select(line => line.Slot),
        ];

        // The leading features are drawn last, so that they lie on top.
        var chart = new Chart(PenaltyAxis(), PenaltyTitle, new LinearAxis(), "Effect");
        foreach ((int rank, int slot) in entered.Take(MostLines).Index().Reverse())
        {
            bool leads = rank < Chart.Colors.Count;
            chart.Line(path.Select(point => new DataPoint(point.L1Regularization, Effect(point, slot))), leads ? Chart.Colors[rank] : Chart.Grey, leads ? 2 : 1);
        }

        double l1 = trained.Report.L1Regularization;
        bool isOnPath = l1 <= path[0].L1Regularization && l1 >= path[^1].L1Regularization;
        return entered.Length == 0 ? null : new Figure(
            "Regularization path",
            isOnPath ? chart.DashedAt(l1) : chart,
            $"Features enter as the penalty weakens{(entered.Length > MostLines ? $"; {MostLines} of {entered.Length:N0} are drawn" : "")}. "
            + (isOnPath ? "The dashed line marks this model." : "This model's penalty lies outside the range."),
            [.. entered.Take(Chart.Colors.Count).Select(slot => trained.Features[slot].Name)]);
    }

    private static Figure Convergence(FitReport report)
    {
        // A logarithmic axis has no 0, and below this there is only rounding.
        const double Floor = 1e-16;
        bool hasGap = report.History.All(step => step.OptimalityGap is not null);
        DataPoint[] points = [.. report.History.Select((step, check) => new DataPoint(check, Math.Max(Floor, hasGap ? step.OptimalityGap!.Value : step.Stationarity)))];
        var distance = new LogarithmicAxis { Minimum = points.Min(point => point.Y) / 10, Maximum = points.Max(point => point.Y) * 10 };
        string ending = report.OptimalityGap is { } gap
            ? $"The objective, {Wording.Number(report.Objective)}, is proven to be within {Wording.Number(Math.Max(Floor, gap))} of the best possible."
            : "Stationarity is 0 at the optimum.";
        return new Figure(
            "Convergence",
            new Chart(new LinearAxis { MinimumMajorStep = 1, MinimumRange = 1 }, "Round", distance, hasGap ? "Optimality gap" : "Stationarity").Line(Thinned(points), Blue, marked: true),
            $"The fit {(report.Converged ? "converged" : "did not converge")} in {Wording.Count(points.Length - 1, "round")}. {ending}",
            []);
    }

    private static LogarithmicAxis PenaltyAxis() => new() { StartPosition = 1, EndPosition = 0 };

    /// <summary>Evenly spaced items, with the first and the last.</summary>
    private static IEnumerable<T> Thinned<T>(IReadOnlyList<T> items) =>
        items.Count <= MostPoints ? items : Enumerable.Range(0, MostPoints).Select(i => items[(int)((long)i * (items.Count - 1) / (MostPoints - 1))]);
}
