using OxyPlot;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Plots;

/// <summary>The three ways to draw a term of an additive model.</summary>
internal sealed class TermPlots(AdditiveTerm term, AdditiveBootstrapResult? bootstrap)
{
    private const string Effect = "Effect on the score";
    private const int CurvePoints = 120, HistogramBars = 24, MostLevels = 30;

    /// <summary>A heat map has room for so many names along its side, and along its bottom.</summary>
    private const int MostRows = 34, MostColumns = 18;

    private readonly string?[] _classes = [.. term.Table.Select(row => row.Class).Distinct()];

    /// <summary>The first class's rows of the table.</summary>
    private TermRow[] Cells => [.. term.Table.Take(term.Table.Count / _classes.Length)];

    public Plot Curve(Func<double, string>? format)
    {
        float[] cuts = [.. term.Bands[0].Select(band => band.To).Where(float.IsFinite)];
        float[] known = [.. cuts, .. term.Percentiles];
        (float least, float most) = known.Length == 0 ? (0, 1) : (known.Min(), known.Max());
        float margin = term.Percentiles.Count > 0 && most > least ? 0 : Math.Max(most - least, 1) / 10;
        (least, most) = (least - margin, most + margin);

        // Both sides of each cut are drawn, as the curve may jump there.
        IEnumerable<float> even = Enumerable.Range(0, CurvePoints + 1).Select(step => float.Lerp(least, most, (float)step / CurvePoints));
        float[] places = [.. even.Concat(cuts).Concat(cuts.Select(MathF.BitIncrement)).Where(x => x <= most).Distinct().Order()];
        IReadOnlyList<double>[] effects = Array.ConvertAll(places, x => term.GetEffects(x));
        var plot = new Plot(new PlotAxis(term.Name) { Format = format }, new PlotAxis(Effect));
        if (bootstrap is not null)
        {
            IReadOnlyList<(double Lower, double Upper)>[] intervals = Array.ConvertAll(places, x => bootstrap.GetIntervals(term, x));
            for (int k = 0; k < Math.Min(_classes.Length, Plot.Colors.Count); k++)
            {
                plot.Band(places.Zip(intervals, (x, own) => ((double)x, own[k].Lower, own[k].Upper)), Plot.Colors[k]);
            }
        }

        plot.Lines(_classes.Select((name, k) => (name, places.Zip(effects, (x, own) => ((double)x, own[k])))));
        if (term.Bands[0][^1].IsMissing && _classes.Length == 1)
        {
            plot.Legend(Invariant($"A missing value: {Math.Round(term.GetEffects(float.NaN)[0], 12) + 0.0:G3}"), "#FFFFFF");
        }

        return plot.Histogram(Histogram(least, most), isSideways: false);
    }

    public Plot Levels()
    {
        TermRow[] shown = [.. Cells.OrderByDescending(row => row.Share).Take(MostLevels).OrderByDescending(row => row.Effect)];
        string[] names = [.. shown.Select(row => row.Bands[0].ToString())];
        string title = shown.Length < Cells.Length ? Invariant($"{Effect} ({shown.Length} of {Cells.Length})") : Effect;
        var plot = new Plot(new PlotAxis(title), new PlotAxis(shown.Length > 5 ? term.Name : "") { Names = names, IsReversed = true });
        int classes = Math.Min(_classes.Length, Plot.Colors.Count);
        for (int k = 0; k < classes; k++)
        {
            Estimate Of(TermRow row)
            {
                string level = row.Bands[0].Levels[0];
                (double Lower, double Upper)? interval = bootstrap?.GetIntervals(term, level)[k];
                return new Estimate(level, term.GetEffects(level)[k], interval?.Lower, interval?.Upper);
            }

            Estimate.Draw(plot, Array.ConvertAll(shown, Of), Plot.Colors[k], shift: ((k + 0.5) / classes * 0.7) - 0.35);
            if (_classes[k] is { } name)
            {
                plot.Legend(name, Plot.Colors[k]);
            }
        }

        return plot.Histogram([.. shown.Select((row, place) => (place - 0.4, place + 0.4, row.Share ?? 0))], isSideways: true);
    }

    /// <summary>With several classes, it shows the one whose score the pair moves most.</summary>
    public Plot HeatMap(Func<int, Band, string> nameOf)
    {
        TermRow[] cells = [.. term.Table.GroupBy(row => row.Class).MaxBy(own => own.Sum(row => Math.Abs(row.Effect) * (row.Share ?? 1)))!];
        int[] rows = Shown(term.Bands[0], MostRows, band => cells.Where(cell => cell.Bands[0] == band).Sum(cell => cell.Share ?? 0));
        int[] columns = Shown(term.Bands[1], MostColumns, band => cells.Where(cell => cell.Bands[1] == band).Sum(cell => cell.Share ?? 0));
        PlotAxis Axis(int axis, int[] places) =>
            new(term.Columns[axis]) { Names = [.. places.Select(place => nameOf(axis, term.Bands[axis][place]))] };
        (int X, int Y, TermRow Cell)[] drawn =
        [
            .. from row in rows.Index()
               from column in columns.Index()
               let cell = cells[(row.Item * term.Bands[1].Count) + column.Item]
               where cell.Share != 0
               select (column.Index, row.Index, cell),
        ];

        var plot = new Plot(Axis(1, columns), Axis(0, rows));
        double largest = drawn.Select(own => Math.Abs(own.Cell.Effect)).Append(double.Epsilon).Max();
        foreach ((int x, int y, TermRow cell) in drawn)
        {
            OxyColor full = OxyColor.Parse(Plot.Colors[cell.Effect > 0 ? 0 : 1]);
            plot.Cell(x, y, OxyColor.Interpolate(OxyColor.Parse("#F3F4F6"), full, Math.Abs(cell.Effect) / largest));
        }

        string size = largest >= 100 ? Invariant($"{largest:N0}") : Invariant($"{largest:G3}");
        string score = cells[0].Class is { } name ? $"the score of {name}" : "the score";
        plot.Legend($"Adds up to {size} to {score}", Plot.Colors[0])
            .Legend($"Takes up to {size} off", Plot.Colors[1]);
        bool isWhole = rows.Length * columns.Length == cells.Length;
        return plot.Legend(isWhole ? "A blank cell has no rows." : "A blank cell has no rows. The smallest bands are left out.", "#FFFFFF");
    }

    /// <summary>The places of the bands with the most rows, in their own order.</summary>
    private static int[] Shown(IReadOnlyList<Band> bands, int most, Func<Band, double> shareOf) =>
        [.. Enumerable.Range(0, bands.Count).OrderByDescending(place => shareOf(bands[place])).Take(most).Order()];

    private (double From, double To, double Size)[] Histogram(float least, float most)
    {
        double width = ((double)most - least) / HistogramBars;
        return
        [
            .. term.Percentiles
                .CountBy(value => Math.Clamp((int)((value - least) / width), 0, HistogramBars - 1))
                .Select(bar => (least + (bar.Key * width), least + ((bar.Key + 0.92) * width), (double)bar.Value)),
        ];
    }
}
