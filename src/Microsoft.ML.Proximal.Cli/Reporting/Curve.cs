using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What a column with a curve adds to the score. <c>--json</c> prints it as it stands.</summary>
/// <param name="Name">The column.</param>
/// <param name="Knots">The values between which the curve is straight. Beyond the first and the last it is flat.</param>
/// <param name="Scores">The score at each knot, less that at the first.</param>
/// <param name="Class">With several classes, the one whose score it is.</param>
internal sealed record Curve(
    string Name,
    IReadOnlyList<float> Knots,
    IReadOnlyList<double> Scores,
    [property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? Class)
{
    /// <summary>The curves in the order of the coefficients, which are the slopes of their segments.</summary>
    public static Curve[] Of(IEnumerable<CoefficientSummary> coefficients, IReadOnlyDictionary<string, Segments> columns) =>
    [
        .. from slope in coefficients
           where columns.ContainsKey(slope.Column.Name)
           group slope.Weight by (slope.Column.Name, slope.Class) into slopes
           let knots = columns[slopes.Key.Name].Knots
           select new Curve(slopes.Key.Name, knots, Heights(knots, [.. slopes]), slopes.Key.Class),
    ];

    private static double[] Heights(IReadOnlyList<float> knots, double[] slopes)
    {
        double[] heights = new double[knots.Count];
        for (int i = 1; i < heights.Length; i++)
        {
            heights[i] = heights[i - 1] + (slopes[i - 1] * ((double)knots[i] - knots[i - 1]));
        }

        return heights;
    }
}
