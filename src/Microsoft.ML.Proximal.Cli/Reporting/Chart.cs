using System.Globalization;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A plot in the report's style, as SVG that scales with the page. It holds none of the user's text.</summary>
internal sealed class Chart
{
    private const int Width = 430, Height = 280;

    private readonly PlotModel _plot = new()
    {
        Culture = CultureInfo.InvariantCulture,
        DefaultFont = "system-ui, sans-serif",
        DefaultFontSize = 13,
        TextColor = OxyColor.Parse("#57606A"),
        PlotAreaBorderColor = OxyColor.Parse("#D0D7DE"),
        PlotMargins = new OxyThickness(66, 0, 22, 38),
    };

    public Chart(Axis x, string xTitle, Axis y, string yTitle)
    {
        Add(x, AxisPosition.Bottom, xTitle);
        Add(y, AxisPosition.Left, yTitle);
        y.IntervalLength = 40;
    }

    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers.</summary>
    public static IReadOnlyList<string> Colors { get; } = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];

    public static string Blue => Colors[0];

    public static string Grey => "#C4CBD3";

    public Chart Line(IEnumerable<DataPoint> points, string color, double thickness = 2, bool marked = false)
    {
        var series = new LineSeries
        {
            Color = OxyColor.Parse(color),
            StrokeThickness = thickness,
            MarkerType = marked ? MarkerType.Circle : MarkerType.None,
            MarkerFill = OxyColor.Parse(color),
        };
        series.Points.AddRange(points);
        return With(series);
    }

    /// <summary>Draws the first lines in <see cref="Colors"/>, on top of the others in grey.</summary>
    public Chart Lines(IEnumerable<IEnumerable<DataPoint>> lines, bool marked = false)
    {
        foreach ((int rank, IEnumerable<DataPoint> points) in lines.Index().Reverse())
        {
            bool leads = rank < Colors.Count;
            Line(points, leads ? Colors[rank] : Grey, leads ? 2 : 1, marked && leads);
        }

        return this;
    }

    public Chart Band(IEnumerable<DataPoint> lower, IEnumerable<DataPoint> upper, string color)
    {
        var series = new AreaSeries { Color = OxyColors.Transparent, Fill = OxyColor.FromAColor(40, OxyColor.Parse(color)) };
        series.Points.AddRange(lower);
        series.Points2.AddRange(upper);
        return With(series);
    }

    public Chart Dots(IEnumerable<DataPoint> points, string color)
    {
        var series = new ScatterSeries { MarkerType = MarkerType.Circle, MarkerSize = 2.5, MarkerFill = OxyColor.FromAColor(130, OxyColor.Parse(color)) };
        series.Points.AddRange(points.Select(point => new ScatterPoint(point.X, point.Y)));
        return With(series);
    }

    public Chart DashedAt(double x) => MarkedAt(x, LineStyle.Dash, "#1F2328");

    public Chart OrangeAt(double x) => MarkedAt(x, LineStyle.Solid, Colors[1]);

    /// <param name="id">Sets this chart's clip paths apart from those of the page's other charts.</param>
    public string ToSvg(string id)
    {
        var svg = XElement.Parse(SvgExporter.ExportToString(_plot, Width, Height, isDocument: false)
            .Replace("id=\"clipPath", $"id=\"{id}", StringComparison.Ordinal)
            .Replace("url(#clipPath", $"url(#{id}", StringComparison.Ordinal));
        svg.SetAttributeValue("viewBox", $"0 0 {Width} {Height}");
        svg.SetAttributeValue("role", "img");
        svg.SetAttributeValue("aria-label", $"{_plot.Axes[1].Title} against {_plot.Axes[0].Title}");
        return svg.ToString(SaveOptions.DisableFormatting);
    }

    // Ticks can differ in a late digit alone, and there is room for about eight characters.
    private static string Tick(double value) => Math.Abs(value) switch
    {
        0 => "0",
        < 1e-7 or >= 1e12 => $"{value:0.###e0}",
        >= 1e9 => $"{value / 1e9:0.####} bn",
        >= 1e6 => $"{value / 1e6:0.####} M",
        _ => $"{value:#,0.#########}",
    };

    private Chart MarkedAt(double x, LineStyle style, string color)
    {
        _plot.Annotations.Add(new LineAnnotation { Type = LineAnnotationType.Vertical, X = x, Color = OxyColor.Parse(color), LineStyle = style });
        return this;
    }

    private Chart With(Series series)
    {
        _plot.Series.Add(series);
        return this;
    }

    private void Add(Axis axis, AxisPosition position, string title)
    {
        (axis.Position, axis.Title, axis.AxisTitleDistance) = (position, title, position == AxisPosition.Left ? 22 : 9);
        (axis.TickStyle, axis.MajorGridlineStyle, axis.MajorGridlineColor) = (TickStyle.None, LineStyle.Solid, OxyColor.Parse("#EEF1F4"));
        (axis.MinimumPadding, axis.MaximumPadding) = (0.03, 0.03);
        axis.LabelFormatter ??= Tick;
        _plot.Axes.Add(axis);
    }
}
