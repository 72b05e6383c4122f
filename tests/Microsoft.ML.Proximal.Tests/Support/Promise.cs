namespace Microsoft.ML.Proximal.Tests;

/// <summary>What docs/constraints.md promises of a fit: inside a stated range it converges, and outside it is feasible and honest.</summary>
public static class Promise
{
    private const double WidestRatio = 1e5;
    private const double LargestUnscaled = 1e6;

    /// <summary>Whether the features that are tied together, directly or through others, are near enough in size, and no penalty is lost in rounding.</summary>
    public static bool Covers(Setup setup, IEnumerable<Rule> rules)
    {
        var objective = new Objective(setup);
        int width = setup.Data.Width;
        double[] sizes = [.. objective.Deviations.Select((deviation, j) => double.Hypot(deviation, objective.Means[j]) is > 0 and var size ? size : 1)];
        int[] sets = [.. Enumerable.Range(0, width)];
        foreach (int[] tied in rules.Where(rule => rule.Ties).Select(rule => rule.Slots).Concat(objective.Fusions))
        {
            int[] joined = [.. tied.Select(slot => sets[slot % width])];
            sets = [.. sets.Select(set => joined.Contains(set) ? joined[0] : set)];
        }

        bool IsUnscaled(int j) => !setup.Standardize || objective.Deviations[j] == 0;
        return sizes.Where((_, j) => IsUnscaled(j)).All(size => size <= LargestUnscaled)
            && sets.Zip(sizes).GroupBy(feature => feature.First, feature => feature.Second).All(own => own.Max() <= WidestRatio * own.Min());
    }

    public static void Check(Setup setup, FitReport report) =>
        Check(report, Covers(setup, setup.Rules), setup.MayRecede, () => Verify.Unbeaten(setup, report), () => Verify.Honest(setup, report));

    public static void Check(ClassSetup setup, FitReport report) =>
        Check(report, Covers(setup.Common, setup.Rules), setup.Common.MayRecede, () => setup.AssertUnbeaten(report), () => setup.AssertHonest(report));

    private static void Check(FitReport report, bool isCovered, bool mayRecede, Action unbeaten, Action honest)
    {
        bool recedes = report.StopReason == FitStopReason.NoFiniteOptimum;
        Assert.True(mayRecede || !recedes, report.ToString());
        if (report.Converged || (recedes && isCovered))
        {
            unbeaten();
            return;
        }

        Assert.False(isCovered, $"The problem is inside the promised range.\n{report}");
        Verify.Warns(report, "did not converge");
        honest();
    }
}
