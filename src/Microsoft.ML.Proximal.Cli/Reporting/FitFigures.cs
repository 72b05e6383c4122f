using Microsoft.ML.Proximal.Plots;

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

        (string loss, double factor) = trained.Model.Info.Task.Describe().Loss;
        Plot chart = ModelPlots.CrossValidation(result, loss, factor);
        string caption = $"The mean over {result.NumberOfFolds} folds, with one standard error.";
        if (points.Contains(result.Selected))
        {
            caption += " The dashed line marks the chosen penalty.";
        }

        if (flatness is not null && points.Contains(result.OneStandardError))
        {
            chart.Mark(Penalty(result.OneStandardError), Plot.Colors[1]);
            caption += " The orange one marks the simpler model.";
        }

        if (result.Candidates.Count > 1)
        {
            string noun = trained.Model.Info.IsAdditive ? "model" : "penalty";
            caption += $" Of {result.Candidates.Count} kinds of {noun} that were tried, this is the chosen one.";
        }

        return new Figure("Cross-validation", chart, caption) { Finding = flatness };
    }

    public static Figure? Path(LinearParts trained)
    {
        FitReport[] path = [.. trained.Path.Where(point => point.L1Regularization > 0)];
        if (path.Length < 2 || WeightsThatEnter(trained, path) is not { Length: > 0 } entered)
        {
            return null;
        }

        IEnumerable<(double, double)> Line(int weight) => path.Select(point => (point.L1Regularization, trained.Effect(point, weight)));
        var penalties = new PlotAxis("L1 penalty (weaker to the right)") { IsLogarithmic = true, IsReversed = true };
        Plot chart = new Plot(penalties, new PlotAxis("Effect"))
            .Lines(entered.Take(MostLines).Select(weight => ((string?)null, Line(weight))));
        double l1 = trained.Report.L1Regularization;
        bool isOnPath = l1 <= path[0].L1Regularization && l1 >= path[^1].L1Regularization;
        string drawn = entered.Length > MostLines ? $"; {MostLines} of {entered.Length:N0} weights are drawn" : "";
        string mark = isOnPath ? "The dashed line marks this model." : "This model's penalty lies outside the range.";
        string NameOf(int weight) =>
            (trained.Report.Coefficients[weight].Class is { } name ? $"{name}: " : "") + trained.FeatureOf(weight).Name;
        return new Figure("Regularization path", isOnPath ? chart.Mark(l1) : chart, $"Features enter as the penalty weakens{drawn}. {mark}")
        {
            Legend = [.. entered.Take(Plot.Colors.Count).Select(NameOf)],
        };
    }

    public static Figure Convergence(FitReport report)
    {
        bool hasGap = report.History.All(step => step.OptimalityGap is not null);
        double Distance(FitStep step) => Math.Max(SmallestDistance, hasGap ? step.OptimalityGap!.Value : step.Stationarity);
        (double X, double Y)[] points = [.. report.History.Select((step, check) => ((double)check, Distance(step)))];
        var rounds = new PlotAxis("Round") { IsWhole = true, Range = points.Length > 1 ? null : (0, 1) };
        var distance = new PlotAxis(hasGap ? "Optimality gap" : "Stationarity")
        {
            IsLogarithmic = true,
            Range = (points.Min(point => point.Y) / 10, points.Max(point => point.Y) * 10),
            Format = value => $"{value:0.###e0}",
        };
        string ending = report.OptimalityGap is { } gap
            ? $"The objective, {Wording.Number(report.Objective)}, "
                + $"is proven to be within {Math.Max(SmallestDistance, gap):0.#e0} of the best possible."
            : "Stationarity is 0 at the optimum.";
        return new Figure(
            "Convergence",
            new Plot(rounds, distance).Line(Figure.Thinned(points), Plot.Colors[0], isMarked: true),
            $"The fit {(report.Converged ? "converged" : "did not converge")} in {Wording.Count(points.Length - 1, "round")}. {ending}");
    }

    public static Figure? Intervals(LinearParts trained)
    {
        double[] deviations = [.. Enumerable.Range(0, trained.Report.Weights.Count)
            .Select(weight => trained.Statistics.Deviations[weight % trained.Features.Count])];
        return trained.Bootstrap is not { } bootstrap ? null : new Figure(
            "Intervals",
            ModelPlots.Intervals(bootstrap, deviations),
            $"The range that holds each effect in 95% of {bootstrap.NumberOfResamples} fits to resampled rows, at this penalty.");
    }

    /// <summary>The weights that are not 0 somewhere on the path, those with the largest effects in the model first.</summary>
    private static int[] WeightsThatEnter(LinearParts trained, FitReport[] path) =>
    [
        .. from weight in Enumerable.Range(0, trained.Report.Weights.Count)
           where trained.IsFitted(weight)
           let peak = path.Max(point => Math.Abs(trained.Effect(point, weight)))
           where peak > 0
           orderby Math.Abs(trained.Effect(trained.Report, weight)) descending, peak descending
           select weight,
    ];
}
