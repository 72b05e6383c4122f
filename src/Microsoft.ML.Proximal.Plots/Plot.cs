using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Plots;

/// <summary>
/// A plot as SVG, which scales with a page or stands alone. <see cref="ModelPlots"/> makes the usual ones, and the methods here add
/// to them or draw others in the same style. Each returns the plot itself. Colours are written as in <c>#0072B2</c>.
/// </summary>
public sealed class Plot
{
    private const int Width = 430, UsualHeight = 280, NameHeight = 19, LegendHeight = 17;
    private const string Font = "system-ui, sans-serif", Ink = "#1F2328", TextColor = "#57606A";

    /// <summary>The share of the height that the bars of a histogram may take.</summary>
    private const double HistogramShare = 0.18;

    private readonly PlotModel _model = new()
    {
        Culture = CultureInfo.InvariantCulture,
        Background = OxyColors.White,
        DefaultFont = Font,
        DefaultFontSize = 13,
        TextColor = OxyColor.Parse(TextColor),
        PlotAreaBorderColor = OxyColor.Parse("#D0D7DE"),
    };

    private readonly List<(string Name, string Color)> _legend = [];
    private readonly int _height;

    /// <summary>Starts an empty plot.</summary>
    /// <param name="x">The axis at the bottom.</param>
    /// <param name="y">The axis on the left.</param>
    public Plot(PlotAxis x, PlotAxis y)
    {
        ArgumentNullException.ThrowIfNull(x);
        ArgumentNullException.ThrowIfNull(y);
        double left = y.Names.Count == 0 ? 66 : y.NameWidth + (y.Title == "" ? 4 : 32);
        double bottom = x.Names.Count == 0 ? 38 : x.NameWidth + 30;
        _height = (int)bottom + (y.Names.Count == 0 ? UsualHeight - 38 : Math.Max(3, y.Names.Count + 1) * NameHeight);
        _model.PlotMargins = new OxyThickness(left, 0, 22, bottom);
        _model.Axes.Add(x.ToAxis(AxisPosition.Bottom));
        _model.Axes.Add(y.ToAxis(AxisPosition.Left));
    }

    /// <summary>Okabe and Ito's colours, which stay apart for colour-blind readers. The first two are blue and orange.</summary>
    public static IReadOnlyList<string> Colors { get; } = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"];

    /// <summary>The colour of what stays in the background.</summary>
    public static string Grey => "#C4CBD3";

    /// <summary>Joins some points.</summary>
    /// <param name="points">The points.</param>
    /// <param name="color">The colour.</param>
    /// <param name="isMarked">Whether each point gets a dot.</param>
    public Plot Line(IEnumerable<(double X, double Y)> points, string color, bool isMarked = false) => With(new LineSeries
    {
        ItemsSource = DataPoints(points),
        Color = OxyColor.Parse(color),
        StrokeThickness = color == Grey ? 1 : 2,
        MarkerType = isMarked ? MarkerType.Circle : MarkerType.None,
        MarkerFill = OxyColor.Parse(color),
    });

    /// <summary>Draws the first lines in the <see cref="Colors"/> and names them below the plot, on top of the others in grey.</summary>
    /// <param name="lines">The lines. One whose name is null is not named.</param>
    /// <param name="areMarked">Whether each point of a coloured line gets a dot.</param>
    public Plot Lines(IEnumerable<(string? Name, IEnumerable<(double X, double Y)> Points)> lines, bool areMarked = false)
    {
        (string? Name, IEnumerable<(double, double)> Points)[] all = [.. lines];
        for (int rank = all.Length - 1; rank >= 0; rank--)
        {
            Line(all[rank].Points, Colors.ElementAtOrDefault(rank) ?? Grey, areMarked && rank < Colors.Count);
        }

        _legend.AddRange(all.Zip(Colors).Where(line => line.First.Name is not null).Select(line => (line.First.Name!, line.Second)));
        return this;
    }

    /// <summary>Shades the area between two lines.</summary>
    /// <param name="points">The ends of the band at each place.</param>
    /// <param name="color">The colour.</param>
    public Plot Band(IEnumerable<(double X, double Lower, double Upper)> points, string color)
    {
        var series = new AreaSeries { Color = OxyColors.Transparent, Fill = OxyColor.FromAColor(45, OxyColor.Parse(color)) };
        (double X, double Lower, double Upper)[] all = [.. points];
        series.Points.AddRange(all.Select(point => new DataPoint(point.X, point.Lower)));
        series.Points2.AddRange(all.Select(point => new DataPoint(point.X, point.Upper)));
        return With(series);
    }

    /// <summary>Draws a dot at each of some points.</summary>
    /// <param name="points">The points.</param>
    /// <param name="color">The colour.</param>
    /// <param name="areMany">Whether the dots should be small and let each other show through.</param>
    public Plot Dots(IEnumerable<(double X, double Y)> points, string color, bool areMany = false) => With(new ScatterSeries
    {
        ItemsSource = points.Select(point => new ScatterPoint(point.X, point.Y)).ToArray(),
        MarkerType = MarkerType.Circle,
        MarkerSize = areMany ? 2.5 : 3.5,
        MarkerFill = OxyColor.FromAColor(areMany ? (byte)130 : byte.MaxValue, OxyColor.Parse(color)),
    });

    /// <summary>Draws a dashed line from the bottom to the top.</summary>
    /// <param name="x">Its place.</param>
    /// <param name="color">The colour, or null for black.</param>
    public Plot Mark(double x, string? color = null) =>
        With(new LineAnnotation { Type = LineAnnotationType.Vertical, X = x, Color = OxyColor.Parse(color ?? Ink), LineStyle = LineStyle.Dash });

    /// <summary>Names a colour below the plot.</summary>
    /// <param name="name">The name.</param>
    /// <param name="color">The colour.</param>
    public Plot Legend(string name, string color)
    {
        ArgumentNullException.ThrowIfNull(name);
        _legend.Add((name, OxyColor.Parse(color).ToString().Remove(1, 2)));
        return this;
    }

    /// <summary>Returns the <c>svg</c> element. Several can stand in one page, and none has a script or refers to another file.</summary>
    public string ToSvg()
    {
        string drawn = SvgExporter.ExportToString(_model, Width, _height, isDocument: false);
        var svg = XElement.Parse(drawn);
        int height = _height + (_legend.Count * LegendHeight) + (_legend.Count > 0 ? 6 : 0);
        svg.SetAttributeValue("width", Width);
        svg.SetAttributeValue("height", height);
        svg.SetAttributeValue("viewBox", Invariant($"0 0 {Width} {height}"));
        svg.SetAttributeValue("role", "img");
        svg.SetAttributeValue(
            "aria-label", string.Join(" against ", _model.Axes.Take(2).Select(axis => axis.Title).Reverse().Where(title => title != "")));
        svg.AddFirst(Rectangle(svg.Name.Namespace, 0, 0, Width, height, "white"));
        svg.Add(_legend.SelectMany((entry, row) => LegendEntry(svg.Name.Namespace, entry.Name, entry.Color, _height + ((row + 1) * LegendHeight) - 4)));

        // The clip paths of a page share their names, so those of each plot get its hash.
        string own = "clip" + Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(drawn)), 0, 6);
        foreach (XAttribute attribute in svg.Descendants().Attributes().Where(attribute => attribute.Name.LocalName is "id" or "clip-path"))
        {
            attribute.Value = attribute.Value.Replace("clipPath", own, StringComparison.Ordinal);
        }

        return svg.ToString(SaveOptions.DisableFormatting);
    }

    /// <summary>Writes the plot to a file.</summary>
    /// <param name="path">The file, whose name should end in <c>.svg</c>.</param>
    public void Save(string path) => File.WriteAllText(path, ToSvg());

    /// <summary>Fills the cell at a place of each axis's names.</summary>
    internal Plot Cell(int x, int y, OxyColor fill) =>
        With(new RectangleAnnotation { MinimumX = x - 0.5, MaximumX = x + 0.5, MinimumY = y - 0.5, MaximumY = y + 0.5, Fill = fill });

    /// <summary>Draws bars behind the rest, on a scale of their own. They stand on the bottom, or with names on the left edge.</summary>
    internal Plot Histogram(IReadOnlyList<(double From, double To, double Size)> bars, bool isSideways)
    {
        const string Key = "histogram";
        double largest = bars.Select(bar => bar.Size).DefaultIfEmpty().Max();
        if (largest == 0)
        {
            return this;
        }

        AxisPosition position = isSideways ? AxisPosition.Top : AxisPosition.Right;
        _model.Axes.Add(
            new LinearAxis { Key = Key, Position = position, Minimum = 0, Maximum = largest / HistogramShare, IsAxisVisible = false });
        var series = new RectangleBarSeries { FillColor = OxyColor.FromAColor(130, OxyColor.Parse(Grey)), StrokeThickness = 0 };
        (series.XAxisKey, series.YAxisKey) = isSideways ? (Key, null) : ((string?)null, Key);
        foreach ((double from, double to, double size) in bars)
        {
            series.Items.Add(isSideways ? new RectangleBarItem(0, from, size, to) : new RectangleBarItem(from, 0, to, size));
        }

        _model.Series.Insert(0, series);
        return Legend("Share of the training rows", Grey);
    }

    private static DataPoint[] DataPoints(IEnumerable<(double X, double Y)> points) =>
        [.. points.Select(point => new DataPoint(point.X, point.Y))];

    private static XElement Rectangle(XNamespace space, int x, int y, int width, int height, string fill) => new(
        space + "rect",
        new XAttribute("x", x),
        new XAttribute("y", y),
        new XAttribute("width", width),
        new XAttribute("height", height),
        new XAttribute("fill", fill));

    private static XElement[] LegendEntry(XNamespace space, string name, string color, int y) =>
    [
        Rectangle(space, 12, y - 7, 14, 5, color),
        new(
            space + "text",
            new XAttribute("x", 32),
            new XAttribute("y", y),
            new XAttribute("font-family", Font),
            new XAttribute("font-size", 12),
            new XAttribute("fill", TextColor),
            SvgText.Of(name, longest: 60)),
    ];

    private Plot With(Series series)
    {
        _model.Series.Add(series);
        return this;
    }

    private Plot With(Annotation annotation)
    {
        _model.Annotations.Add(annotation);
        return this;
    }
}
