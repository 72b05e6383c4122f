using OxyPlot;
using OxyPlot.Axes;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report's plots of the curves, one for each column, with the largest rise or fall first.</summary>
internal static class CurvesSection
{
    /// <summary>In pixels, which leaves room for a date between ticks.</summary>
    private const double DateInterval = 110;

    /// <param name="summary">The results.</param>
    /// <param name="words">The same in words.</param>
    /// <param name="plot">Draws a figure on the page.</param>
    public static Html Render(Summary summary, Narrative words, Func<Figure, Html> plot)
    {
        if (summary.Curves.Count == 0)
        {
            return Html.Empty;
        }

        Dictionary<string, ColumnSummary> columns = summary.Columns.ToDictionary(column => column.Name);
        IEnumerable<Figure> figures = summary.Curves
            .GroupBy(curve => curve.Name)
            .OrderByDescending(curves => curves.Max(Height))
            .Select(curves => FigureOf(columns[curves.Key], [.. curves]));
        return Html.Of($"""
            <section>
            <h2>Curves</h2>
            <p class="hint">The change in {words.Score} as a column rises from its lowest value, with all others fixed.
            Each dot is a knot. The knots are quantiles of the training rows, so a long segment is one where rows are scarce. Beyond its ends a curve is flat.</p>
            <div class="curves">{figures.Select(figure => Html.Of($"<div><h3>{figure.Title}</h3>{plot(figure)}</div>"))}</div>
            </section>
            """);
    }

    private static double Height(Curve curve) => curve.Scores.Max() - curve.Scores.Min();

    /// <param name="column">The column.</param>
    /// <param name="curves">Its only curve, or that of each class.</param>
    private static Figure FigureOf(ColumnSummary column, Curve[] curves)
    {
        // A class keeps its colour from plot to plot, unless the colours are too few. Then those that change most get them.
        bool hasGreys = curves.Length > Chart.Colors.Count;
        curves = hasGreys ? [.. curves.OrderByDescending(Height)] : curves;

        bool isDate = column.Kind == ColumnKind.Date;
        LinearAxis values = isDate ? new LinearAxis { LabelFormatter = DateText.Write, MinimumMajorStep = 1, IntervalLength = DateInterval } : new LinearAxis();
        bool isFlat = curves.Max(Height) == 0;
        LinearAxis scores = isFlat ? new LinearAxis { Minimum = -1, Maximum = 1 } : new LinearAxis();
        Chart chart = new Chart(values, isDate ? "Date" : "Value", scores, "Change")
            .Lines(curves.Select(curve => curve.Knots.Zip(curve.Scores, (knot, score) => new DataPoint(knot, score))), marked: true);
        string greys = hasGreys ? "The other classes are grey." : "";
        return new Figure(Narrative.WithUnit(column.Name, column.Unit), chart, isFlat ? "The model does not use this column." : greys)
        {
            Legend = [.. curves.Take(Chart.Colors.Count).Select(curve => curve.Class).OfType<string>()],
        };
    }
}
