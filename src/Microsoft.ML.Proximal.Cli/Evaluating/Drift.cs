namespace Microsoft.ML.Proximal.Cli;

/// <summary>How far a column's values have moved since training. <c>--json</c> prints it as it stands.</summary>
/// <param name="Name">The column.</param>
/// <param name="StabilityIndex">The population stability index, <c>Σ (new − old) log(new / old)</c> over the shares of its bins.</param>
/// <param name="HasDrifted">Whether that is large, and more than chance would give.</param>
internal sealed record Drift(string Name, double StabilityIndex, bool HasDrifted)
{
    /// <summary>The index from which lenders commonly look into a column.</summary>
    public const double LargeIndex = 0.1;

    /// <summary>
    /// By chance, the index over <c>1/n + 1/m</c> is χ² on up to ten degrees of freedom, which exceeds this once in a thousand times.
    /// </summary>
    private const double BeyondChance = 30;

    /// <summary>What is added to each bin's rows, so that an empty one has a logarithm.</summary>
    private const double Smoothing = 0.5;

    /// <summary>The largest first. Dates are left out, as they always move on.</summary>
    public static Drift[] Of(SavedModel model, RowSample sample)
    {
        static double[] Shares(IReadOnlyList<int> rows) =>
            [.. rows.Select(count => (count + Smoothing) / (rows.Sum() + (Smoothing * rows.Count)))];
        Drift Measure(ColumnProfile profile)
        {
            double[] now = Shares(ColumnProfile.Count(profile.Axis, sample));
            double index = Shares(profile.Rows).Zip(now, (before, after) => (after - before) * Math.Log(after / before)).Sum();
            double chance = BeyondChance * ((1.0 / profile.Rows.Sum()) + (1.0 / sample.Count));
            return new Drift(profile.Axis.Column, index, index > Math.Max(LargeIndex, chance));
        }

        HashSet<string> dates = [.. model.Info.Columns.Where(column => column.Kind == ColumnKind.Date).Select(column => column.Name)];
        return [.. model.Tables!.Profiles.Where(profile => !dates.Contains(profile.Axis.Column))
            .Select(Measure)
            .OrderByDescending(drift => drift.StabilityIndex)];
    }
}
