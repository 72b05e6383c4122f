namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// What a model keeps beyond its <see cref="ModelInfo"/>, to be explained, exported and compared with new rows. It is saved as it
/// stands, under that one's version. Models of the first two releases have none.
/// </summary>
/// <param name="Formula">The model as tables.</param>
/// <param name="Profiles">Where the training rows lie in the columns that it uses.</param>
internal sealed record ModelTables(Formula Formula, IReadOnlyList<ColumnProfile> Profiles)
{
    /// <summary>For a survival model.</summary>
    public Hazard? Hazard { get; init; }
}

/// <summary>The cumulative hazard of the mean row, from each time of an event on.</summary>
internal sealed record Hazard(float[] Times, double[] Cumulative)
{
    public static Hazard Of(BaselineHazard baseline) =>
        new([.. baseline.Times.Select(time => (float)time)], [.. baseline.CumulativeHazards]);

    /// <summary>The chance that a row with some relative hazard has no event up to and including a time.</summary>
    public double Survival(double relativeHazard, double time)
    {
        int found = Array.BinarySearch(Times, (float)time);
        int last = found >= 0 ? found : ~found - 1;
        return last < 0 ? 1 : Math.Exp(-relativeHazard * Cumulative[last]);
    }

    /// <summary>The first time at which that is at most a half, or null if training saw none.</summary>
    public float? MedianTime(double relativeHazard)
    {
        int found = Array.BinarySearch(Cumulative, Math.Log(2) / relativeHazard);
        int first = found >= 0 ? found : ~found;
        return first < Times.Length ? Times[first] : null;
    }
}
