using Microsoft.ML.Proximal.Plots;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The plots of a model's terms: curves, heat maps of pairs, and levels that have intervals.</summary>
/// <param name="info">The model.</param>
/// <param name="terms">The library's own terms, if it is additive.</param>
/// <param name="bootstrap">Their intervals, if any.</param>
internal sealed class TermFigures(ModelInfo info, AdditiveTerms? terms, AdditiveBootstrapResult? bootstrap)
{
    public Figure? Of(Term term)
    {
        Column column = info.Columns.First(own => own.Name == term.Axes[0].Column);
        Func<double, string>? format = column.Kind is ColumnKind.Date or ColumnKind.Time ? column.Write : null;
        bool isCurve = term.Axes is [{ Aspect: Aspect.Number }];
        if (terms?.Find([.. term.Axes.Select(axis => axis.Name)]) is not { } own)
        {
            return isCurve && term.Axes[0].Bins.Count > 1 ? Segments(term, format) : null;
        }

        bool hasIntervals = bootstrap is not null && term.Axes is [{ Aspect: not Aspect.YesNo }];
        string caption = hasIntervals ? $"With the range of 95% of {bootstrap!.NumberOfResamples} fits to resampled rows." : "";
        return isCurve || hasIntervals || term.Axes.Count == 2
            ? new Figure(term.Name, ModelPlots.Term(own, bootstrap, format, (side, band) => NameOf(term.Axes[side], band)), caption)
            : null;
    }

    private string NameOf(Axis axis, Band band) => axis.Aspect switch
    {
        Aspect.Number when !band.IsMissing =>
            axis.Describe(axis.PlaceOf(new Value(band.To)), info.Columns.First(column => column.Name == axis.Column)),
        Aspect.YesNo when band.Contains(0) != band.Contains(1) => band.Contains(1) ? Axis.Yes : Axis.No,
        _ => band.ToString(),
    };

    private Figure Segments(Term term, Func<double, string>? format)
    {
        Value[] knots = [.. term.Axes[0].Bins.Select(bin => bin.UpTo).OfType<float>().Select(knot => new Value(knot))];
        (double X, double Y)[] Line(int k) => [.. knots.Select(knot => ((double)knot.Number, term.Effect(k, knot, knot) - term.Means[k]))];
        double Height(int k) => Line(k).Max(point => point.Y) - Line(k).Min(point => point.Y);

        // A class keeps its colour from plot to plot, unless the colours are too few. Then those that change most get them.
        bool hasGreys = term.Means.Count > Plot.Colors.Count;
        int[] scores = [.. Enumerable.Range(0, term.Means.Count).OrderByDescending(k => hasGreys ? Height(k) : 0)];
        Plot plot = new Plot(new PlotAxis(term.Name) { Format = format }, new PlotAxis("Effect on the score"))
            .Lines(scores.Select(k => ((string?)null, Line(k).AsEnumerable())), areMarked: true);
        return new Figure(term.Name, plot, "Each dot is a knot. Beyond its ends the curve is flat." + (hasGreys ? " The other classes are grey." : ""))
        {
            Legend = [.. scores.Take(Plot.Colors.Count).Select(k => info.Label.Classes?[k]).OfType<string>()],
        };
    }
}
