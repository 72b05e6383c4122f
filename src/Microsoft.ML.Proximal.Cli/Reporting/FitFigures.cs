using OxyPlot;
using OxyPlot.Axes;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The plots of how the model was chosen and fitted.</summary>
internal static class FitFigures
{
    private const int MostLines = 60;

    /// <summary>A logarithmic axis has no 0, and below this there is only rounding.</summary>
    private const double SmallestDistance = 1e-16;

    public static Figure? CrossValidation(TrainedModel trained, string? flatness)
    {
        if (trained.Report.CrossValidation is not { } result)
        {
            return null;
        }

        bool variesL1 = result.Curve.Any(point => point.L1Regularization != result.Selected.L1Regularization);
        double Penalty(CrossValidationPoint point) => variesL1 ? point.L1Regularization : point.L2Regularization;
        CrossValidationPoint[] points = [.. result.Curve.Where(point => Penalty(point) > 0)];
        if (points.Length < 2)
        {
            return null;
        }

        (string loss, double factor) = LossOf(trained.Model.Info.Task);
        IEnumerable<DataPoint> Curve(double errors) => points.Select(point => new DataPoint(Penalty(point), factor * (point.Loss + (errors * point.StandardError))));
        Chart chart = OverPenalties(variesL1 ? "L1" : "L2", loss).Band(Curve(-1), Curve(1), Chart.Blue).Line(Curve(0), Chart.Blue);
        string caption = $"The mean over {result.NumberOfFolds} folds, with one standard error.";
        if (points.Contains(result.Selected))
        {
            chart.DashedAt(Penalty(result.Selected));
            caption += " The dashed line marks the chosen penalty.";
        }

        if (flatness is not null && points.Contains(result.OneStandardError))
        {
            chart.OrangeAt(Penalty(result.OneStandardError));
            caption += " The orange one marks the simpler model.";
        }

        if (result.Candidates.Count > 1)
        {
            caption += $" Of {result.Candidates.Count} kinds of penalty that were tried, this is the chosen one.";
        }

        return new Figure("Cross-validation", chart, caption) { Finding = flatness };
    }

    public static Figure? Path(TrainedModel trained)
    {
        FitReport[] path = [.. trained.Path.Where(point => point.L1Regularization > 0)];
        if (path.Length < 2 || WeightsThatEnter(trained, path) is not { Length: > 0 } entered)
        {
            return null;
        }

        Chart chart = OverPenalties("L1", "Effect")
            .Lines(entered.Take(MostLines).Select(weight => path.Select(point => new DataPoint(point.L1Regularization, trained.Effect(point, weight)))));
        double l1 = trained.Report.L1Regularization;
        bool isOnPath = l1 <= path[0].L1Regularization && l1 >= path[^1].L1Regularization;
        string drawn = entered.Length > MostLines ? $"; {MostLines} of {entered.Length:N0} weights are drawn" : "";
        string mark = isOnPath ? "The dashed line marks this model." : "This model's penalty lies outside the range.";
        string NameOf(int weight) => (trained.Report.Coefficients[weight].Class is { } name ? $"{name}: " : "") + trained.FeatureOf(weight).Name;
        return new Figure("Regularization path", isOnPath ? chart.DashedAt(l1) : chart, $"Features enter as the penalty weakens{drawn}. {mark}")
        {
            Legend = [.. entered.Take(Chart.Colors.Count).Select(NameOf)],
        };
    }

    public static Figure Convergence(FitReport report)
    {
        bool hasGap = report.History.All(step => step.OptimalityGap is not null);
        double Distance(FitStep step) => Math.Max(SmallestDistance, hasGap ? step.OptimalityGap!.Value : step.Stationarity);
        DataPoint[] points = [.. report.History.Select((step, check) => new DataPoint(check, Distance(step)))];
        var rounds = new LinearAxis { MinimumMajorStep = 1, MinimumRange = 1 };
        var distance = new LogarithmicAxis
        {
            Minimum = points.Min(point => point.Y) / 10,
            Maximum = points.Max(point => point.Y) * 10,
            LabelFormatter = value => $"{value:0.###e0}",
        };
        string ending = report.OptimalityGap is { } gap
            ? $"The objective, {Wording.Number(report.Objective)}, is proven to be within {Math.Max(SmallestDistance, gap):0.#e0} of the best possible."
            : "Stationarity is 0 at the optimum.";
        return new Figure(
            "Convergence",
            new Chart(rounds, "Round", distance, hasGap ? "Optimality gap" : "Stationarity").Line(Figure.Thinned(points), Chart.Blue, marked: true),
            $"The fit {(report.Converged ? "converged" : "did not converge")} in {Wording.Count(points.Length - 1, "round")}. {ending}");
    }

    /// <summary>The name of a task's loss, and the factor that takes the library's value to the metrics' units.</summary>
    private static (string Name, double Factor) LossOf(TaskKind task) => task switch
    {
        TaskKind.Regression => ("Mean squared error", 2),
        TaskKind.Huber => ("Huber loss", 1),
        TaskKind.Classification => ("Log loss (bits)", 1 / Math.Log(2)),
        TaskKind.Multiclass => ("Log loss (nats)", 1),
        _ => ("Mean deviance", 2),
    };

    /// <summary>The weights that are not 0 somewhere on the path, those with the largest effects in the model first.</summary>
    private static int[] WeightsThatEnter(TrainedModel trained, FitReport[] path) =>
    [
        .. from weight in Enumerable.Range(0, trained.Report.Weights.Count)
           where trained.IsFitted(weight)
           let peak = path.Max(point => Math.Abs(trained.Effect(point, weight)))
           where peak > 0
           orderby Math.Abs(trained.Effect(trained.Report, weight)) descending, peak descending
           select weight,
    ];

    private static Chart OverPenalties(string penalty, string yTitle) =>
        new(new LogarithmicAxis { StartPosition = 1, EndPosition = 0 }, $"{penalty} penalty (weaker to the right)", new LinearAxis(), yTitle);
}
