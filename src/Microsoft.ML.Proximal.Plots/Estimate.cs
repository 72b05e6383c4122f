namespace Microsoft.ML.Proximal.Plots;

/// <summary>A named value, with its interval if it has one.</summary>
internal sealed record Estimate(string Name, double Value, double? Lower, double? Upper)
{
    /// <summary>Draws one on each of a plot's rows of names, moved down by a share of a row.</summary>
    public static Plot Draw(Plot plot, IReadOnlyList<Estimate> estimates, string color, double shift)
    {
        plot.Line([(0, -1), (0, estimates.Count + 1)], Plot.Grey);
        foreach ((int row, Estimate own) in estimates.Index())
        {
            if (own is { Lower: { } lower, Upper: { } upper })
            {
                plot.Line([(lower, row + shift), (upper, row + shift)], color);
            }
        }

        return plot.Dots(estimates.Select((own, row) => (own.Value, row + shift)), color);
    }

    public Estimate Times(double factor) => new(Name, factor * Value, factor * Lower, factor * Upper);
}
