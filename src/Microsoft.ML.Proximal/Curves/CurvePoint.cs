using Microsoft.ML.Proximal.Curves;

namespace Microsoft.ML.Proximal;

/// <summary>A knot of a fitted curve. The curve is straight between its knots, and flat beyond them.</summary>
public sealed record CurvePoint
{
    private CurvePoint()
    {
    }

    /// <summary>The value of the column.</summary>
    public float Value { get; private init; }

    /// <summary>What it adds to the score, over what the first knot does.</summary>
    public double Effect { get; private init; }

    /// <summary>The class whose score that is, or null if the model has one score.</summary>
    public string? Class { get; private init; }

    /// <summary>Adds up the slopes of one class's segments, which are in order. One that a feature selector has dropped is flat.</summary>
    internal static List<CurvePoint> Along(IEnumerable<(Segment Segment, double Slope)> segments, string? ofClass)
    {
        var points = new List<CurvePoint>();
        double effect = 0;
        foreach ((Segment segment, double slope) in segments)
        {
            points.Add(new CurvePoint { Value = segment.From, Effect = effect, Class = ofClass });
            effect += slope * ((double)segment.To - segment.From);
            points.Add(new CurvePoint { Value = segment.To, Effect = effect, Class = ofClass });
        }

        return [.. points.Distinct()];
    }
}
