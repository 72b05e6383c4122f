using OxyPlot;
using OxyPlot.Axes;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Plots;

/// <summary>One axis of a <see cref="Plot"/>.</summary>
/// <param name="title">What it measures.</param>
public sealed class PlotAxis(string title)
{
    /// <summary>Longer names are cut short, so that they leave room for the plot.</summary>
    private const int LongestName = 26;

    /// <summary>About the pixels that a character takes.</summary>
    private const double CharacterWidth = 7.2;

    /// <summary>OxyPlot takes names for this much narrower than a browser draws them, and would put the title over them.</summary>
    private const double Underestimate = 0.3;

    /// <summary>What it measures.</summary>
    public string Title { get; } = title ?? throw new ArgumentNullException(nameof(title));

    /// <summary>Whether equal ratios are equally far apart.</summary>
    public bool IsLogarithmic { get; init; }

    /// <summary>Whether it runs from the right to the left, or from the top down.</summary>
    public bool IsReversed { get; init; }

    /// <summary>Whether it has ticks only at whole numbers.</summary>
    public bool IsWhole { get; init; }

    /// <summary>Where it starts and ends, or null to fit what is drawn.</summary>
    public (double Least, double Most)? Range { get; init; }

    /// <summary>Names for the places 0, 1, 2 and so on, which then stand in place of numbers.</summary>
    public IReadOnlyList<string> Names { get; init; } = [];

    /// <summary>Writes a tick's number, such as a day as a date. It gets room for about twelve characters.</summary>
    public Func<double, string>? Format { get; init; }

    /// <summary>The pixels that its longest name takes.</summary>
    internal double NameWidth => CharacterWidth * Names.Select(name => Math.Min(name.Length, LongestName)).DefaultIfEmpty().Max();

    internal Axis ToAxis(AxisPosition position)
    {
        bool isLeft = position == AxisPosition.Left;
        Axis axis = IsLogarithmic ? new LogarithmicAxis() : new LinearAxis();
        axis.Position = position;
        axis.Title = SvgText.Of(Title, longest: isLeft ? 36 : 50);
        axis.AxisTitleDistance = Names.Count > 0 ? 8 + (Underestimate * NameWidth) : isLeft ? 22 : 9;
        axis.TickStyle = TickStyle.None;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.Parse("#EEF1F4");
        axis.MinimumPadding = 0.03;
        axis.MaximumPadding = 0.03;
        axis.IntervalLength = isLeft ? 40 : Format is null ? 70 : 110;
        axis.MinimumMajorStep = IsWhole ? 1 : 0;
        axis.LabelFormatter = Format is null ? Tick : value => SvgText.Of(Format(value), LongestName);
        (axis.StartPosition, axis.EndPosition) = IsReversed ? (1, 0) : (0, 1);
        (axis.Minimum, axis.Maximum) = Range ?? (double.NaN, double.NaN);
        if (Names.Count > 0)
        {
            (axis.Minimum, axis.Maximum) = (-0.5, Names.Count - 0.5);
            axis.MajorStep = 1;
            axis.Angle = isLeft ? 0 : -90;
            axis.LabelFormatter = place => SvgText.Of(Names.ElementAtOrDefault((int)Math.Round(place)) ?? "", LongestName);
        }

        return axis;
    }

    // Ticks can differ in a late digit alone, and there is room for about eight characters.
    private string Tick(double value) => Math.Abs(value) switch
    {
        0 => "0",
        < 1e-4 when IsLogarithmic => Invariant($"{value:0.###e0}"),
        < 1e-7 or >= 1e12 => Invariant($"{value:0.###e0}"),
        >= 1e9 => Invariant($"{value / 1e9:0.####} bn"),
        >= 1e6 => Invariant($"{value / 1e6:0.####} M"),
        _ => Invariant($"{value:#,0.#########}"),
    };
}
