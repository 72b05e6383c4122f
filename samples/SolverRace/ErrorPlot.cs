using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace SolverRace;

/// <summary>Draws error against iteration on logarithmic axes.</summary>
internal static class ErrorPlot
{
    private const double Floor = 1e-12;

    private static readonly string[] Colors = ["#666666", "#D55E00", "#0072B2", "#009E73"];

    public static string ToSvg(string title, IEnumerable<(string Name, double[] Errors)> curves)
    {
        var plot = new PlotModel { Title = title, Background = OxyColors.White, DefaultFont = "Helvetica, Arial, sans-serif", DefaultFontSize = 14 };
        plot.Axes.Add(new LogarithmicAxis { Position = AxisPosition.Bottom, Title = "Iteration", AxisTitleDistance = 10, Minimum = 1 });
        plot.Axes.Add(new LogarithmicAxis
        {
            Position = AxisPosition.Left,
            Title = "Relative error in the objective",
            AxisTitleDistance = 20,
            Minimum = Floor,
            Maximum = 100,
            StringFormat = "0e0",
            MinorTickSize = 0,
            MajorGridlineStyle = LineStyle.Solid,
            MajorGridlineColor = OxyColor.Parse("#E8E8E8"),
        });
        foreach (((string name, double[] errors), string color) in curves.Zip(Colors))
        {
            // Below the floor there is only rounding noise, so a curve ends once it stays there.
            var series = new LineSeries { Color = OxyColor.Parse(color), StrokeThickness = 2 };
            int count = Array.FindLastIndex(errors, error => error > Floor) + 2;
            series.Points.AddRange(errors.Take(count).Select((error, index) => new DataPoint(index + 1, Math.Max(error, Floor))));
            plot.Series.Add(series);

            // OxyPlot's own legend underestimates the width of SVG text and clips it.
            plot.Annotations.Add(new TextAnnotation
            {
                Text = name,
                TextColor = series.Color,
                FontWeight = FontWeights.Bold,
                StrokeThickness = 0,
                TextHorizontalAlignment = HorizontalAlignment.Left,
                TextPosition = new DataPoint(1.2, 4e-7 / Math.Pow(8, plot.Series.Count)),
            });
        }

        return SvgExporter.ExportToString(plot, 760, 460, isDocument: false).ReplaceLineEndings("\n") + "\n";
    }
}
