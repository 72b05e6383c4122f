namespace Microsoft.ML.Proximal.Plots;

/// <summary>
/// The plots that a reviewer of a model asks for. Each draws a bounded number of lines or names, however large the model.
/// </summary>
public static class ModelPlots
{
    private const int MostLines = 60, MostNames = 30;

    /// <summary>Plots each weight against the L1 penalty. Those that enter first are coloured and named.</summary>
    /// <param name="path">The reports of a path, at least two of which have a penalty above 0.</param>
    /// <param name="scales">
    /// A factor for each weight, such as its feature's standard deviation, which makes them comparable. Null draws the weights as they are.
    /// </param>
    public static Plot Path(IEnumerable<FitReport> path, IReadOnlyList<double>? scales = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        FitReport[] points = [.. path.Where(point => point.L1Regularization > 0).OrderByDescending(point => point.L1Regularization)];
        Require(points.Length >= 2, "must have two reports with an L1 penalty above 0", nameof(path));
        Require(points.All(point => point.Weights.Count == points[0].Weights.Count), "must have reports of the same features", nameof(path));
        Require((scales?.Count ?? points[0].Weights.Count) == points[0].Weights.Count, "must have a factor for each weight", nameof(scales));

        double Height(FitReport point, int slot) => point.Weights[slot] * (scales?[slot] ?? 1);
        IEnumerable<(string?, IEnumerable<(double, double)>)> lines =
            from slot in Enumerable.Range(0, points[0].Weights.Count)
            let entry = Array.FindIndex(points, point => Height(point, slot) != 0)
            where entry >= 0
            orderby entry, Math.Abs(Height(points[^1], slot)) descending
            let coefficient = points[0].Coefficients[slot]
            select ((string?)NameOf(coefficient.Name, coefficient.Class), points.Select(point => (point.L1Regularization, Height(point, slot))));
        return new Plot(Penalties("L1"), new PlotAxis(scales is null ? "Weight" : "Effect")).Lines(lines.Take(MostLines));
    }

    /// <summary>Plots the held-out loss or metric of the chosen kind of penalty, with one standard error, and marks the choice.</summary>
    /// <param name="result">A report's cross-validation.</param>
    /// <param name="title">The name of what is plotted, or null for the usual one.</param>
    /// <param name="factor">A factor on it, such as 2 for a deviance.</param>
    public static Plot CrossValidation(CrossValidationResult result, string? title = null, double factor = 1)
    {
        ArgumentNullException.ThrowIfNull(result);
        bool variesL1 = result.Curve.Any(point => point.L1Regularization != result.Selected.L1Regularization)
            || result.Selected.L2Regularization == 0;
        double Penalty(CrossValidationPoint point) => variesL1 ? point.L1Regularization : point.L2Regularization;
        (string name, bool isShare) = result.Metric switch
        {
            CrossValidationMetric.AreaUnderRocCurve => ("Area under the ROC curve", true),
            CrossValidationMetric.Accuracy => ("Accuracy", true),
            CrossValidationMetric.MeanAbsoluteError => ("Mean absolute error", false),
            _ => ("Held-out loss", false),
        };
        (double X, double Y, double Error)[] curve =
        [
            .. from point in result.Curve
               where Penalty(point) > 0
               select (Penalty(point), factor * (isShare ? 1 - point.Loss : point.Loss), factor * point.StandardError),
        ];
        Plot plot = new Plot(Penalties(variesL1 ? "L1" : "L2"), new PlotAxis(title ?? name))
            .Band(curve.Select(point => (point.X, point.Y - point.Error, point.Y + point.Error)), Plot.Colors[0])
            .Line(curve.Select(point => (point.X, point.Y)), Plot.Colors[0], isMarked: curve.Length == 1);
        return Penalty(result.Selected) > 0 ? plot.Mark(Penalty(result.Selected)) : plot;
    }

    /// <summary>
    /// Plots the weights that are not 0, with their 95% intervals if the report has <c>Statistics</c>. Of more than 30, it takes the
    /// surest, or without intervals the largest.
    /// </summary>
    /// <param name="report">The report.</param>
    /// <param name="scales">A factor for each weight, as for <see cref="Path"/>.</param>
    public static Plot Coefficients(FitReport report, IReadOnlyList<double>? scales = null)
    {
        ArgumentNullException.ThrowIfNull(report);
        ILookup<(string, string?), CoefficientStatistics> statistics = report.Statistics.ToLookup(own => (own.Name, own.Class));
        Estimate Of(Coefficient own) => statistics[(own.Name, own.Class)].FirstOrDefault() is { StandardError: not null } known
            ? new Estimate(NameOf(own.Name, own.Class), known.Estimate, known.Lower, known.Upper)
            : new Estimate(NameOf(own.Name, own.Class), own.Weight, null, null);
        return Intervals(report, slot => report.Weights[slot] != 0 ? Of(report.Coefficients[slot]) : null, scales);
    }

    /// <summary>Plots the weights that are not 0, with their 95% percentile intervals. Of more than 30, it takes the surest.</summary>
    /// <param name="bootstrap">The bootstrap.</param>
    /// <param name="scales">A factor for each weight, as for <see cref="Path"/>.</param>
    public static Plot Intervals(BootstrapResult bootstrap, IReadOnlyList<double>? scales = null)
    {
        ArgumentNullException.ThrowIfNull(bootstrap);
        static Estimate Of(BootstrapCoefficient own) => new(NameOf(own.Name, own.Class), own.Estimate, own.Lower, own.Upper);
        return Intervals(bootstrap.Report, slot => bootstrap.Report.Weights[slot] != 0 ? Of(bootstrap.Coefficients[slot]) : null, scales);
    }

    /// <summary>Plots a term of an additive model above the rows that it rests on: a curve, its levels, or for a pair a heat map.</summary>
    /// <param name="term">The term.</param>
    /// <param name="bootstrap">The bootstrap of its model, for a 95% band around a curve or levels, or null.</param>
    /// <param name="format">Writes the values of a curve's column, such as days as dates, or null.</param>
    /// <param name="nameOf">Names a band of a pair's first (0) or second (1) column, or null.</param>
    public static Plot Term(
        AdditiveTerm term,
        AdditiveBootstrapResult? bootstrap = null,
        Func<double, string>? format = null,
        Func<int, Band, string>? nameOf = null)
    {
        ArgumentNullException.ThrowIfNull(term);
        var plots = new TermPlots(term, bootstrap);
        return term.Columns.Count == 2 ? plots.HeatMap(nameOf ?? ((_, band) => band.ToString()))
            : term.Bands[0][0].Levels.Count > 0 ? plots.Levels()
            : plots.Curve(format);
    }

    private static Plot Intervals(FitReport report, Func<int, Estimate?> estimateOf, IReadOnlyList<double>? scales)
    {
        Require((scales?.Count ?? report.Weights.Count) == report.Weights.Count, "must have a factor for each weight", nameof(scales));
        Estimate[] shown =
        [
            .. Enumerable.Range(0, report.Weights.Count)
                .Select(slot => estimateOf(slot)?.Times(scales?[slot] ?? 1))
                .OfType<Estimate>()
                .OrderByDescending(own => own.Upper > own.Lower ? Math.Abs(own.Value) / (own.Upper - own.Lower) : 0)
                .ThenByDescending(own => Math.Abs(own.Value))
                .Take(MostNames)
                .OrderByDescending(own => own.Value),
        ];
        string title = (scales is null ? "Weight" : "Effect") + (shown.Any(own => own.Lower is not null) ? ", with its 95% interval" : "");
        string[] names = shown.Length == 0 ? ["(all weights are 0)"] : [.. shown.Select(own => own.Name)];
        return Estimate.Draw(
            new Plot(new PlotAxis(title), new PlotAxis("") { Names = names, IsReversed = true }), shown, Plot.Colors[0], shift: 0);
    }

    private static string NameOf(string feature, string? ofClass) => ofClass is null ? feature : $"{ofClass}: {feature}";

    private static PlotAxis Penalties(string penalty) =>
        new($"{penalty} penalty (weaker to the right)") { IsLogarithmic = true, IsReversed = true };

    private static void Require(bool holds, string complaint, string name)
    {
        if (!holds)
        {
            throw new ArgumentException($"{name} {complaint}.", name);
        }
    }
}
