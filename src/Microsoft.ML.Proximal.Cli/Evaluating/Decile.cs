namespace Microsoft.ML.Proximal.Cli;

/// <summary>About a tenth of the rows, from the highest predictions down. <c>--json</c> prints it as it stands.</summary>
/// <param name="Rows">Their number, or the sum of their counts.</param>
/// <param name="Lowest">The lowest prediction among them, for one unit of any exposure.</param>
/// <param name="Actual">The weighted sum of their labels.</param>
/// <param name="Expected">That of their predictions.</param>
/// <param name="Gain">The share of all labels' sum that lies in it and those above, or null if labels can cancel.</param>
internal sealed record Decile(long Rows, double Lowest, double Actual, double Expected, double? Gain)
{
    private const int Count = 10;

    /// <summary>Each has a tenth of the weight, times any exposure. Rows that tie stay together.</summary>
    public static Decile[] Of(IReadOnlyList<Outcome> outcomes, ModelInfo info)
    {
        double Exposure(Outcome outcome) => info.HasExposure ? Math.Exp(outcome.Offset) : 1;
        double Size(IEnumerable<Outcome> rows) => rows.Sum(outcome => outcome.Weight * Exposure(outcome));
        double Actual(IEnumerable<Outcome> rows) => rows.Sum(outcome => (double)outcome.Weight * outcome.Actual);

        // Dividing by the exposure leaves rounding, which must not tell equal rates apart.
        float Rate(Outcome outcome) =>
            info.HasExposure ? float.Parse($"{outcome.Predicted / Exposure(outcome):G5}", null) : outcome.Predicted;
        Outcome[] usable = [.. outcomes.Where(outcome => outcome.Weight > 0 && float.IsFinite(outcome.Predicted))];
        double size = Size(usable);
        double? total = Actual(usable) is > 0 and var sum && Array.TrueForAll(usable, outcome => outcome.Actual >= 0) ? sum : null;

        var deciles = new List<Decile>();
        var rows = new List<Outcome>();
        (double sizeSoFar, double actualSoFar, int tenths) = (0, 0, 0);
        IGrouping<float, Outcome>[] ties = [.. usable.GroupBy(Rate).OrderByDescending(tied => tied.Key)];
        foreach (IGrouping<float, Outcome> tied in ties)
        {
            rows.AddRange(tied);
            sizeSoFar += Size(tied);
            if (tied == ties[^1] || (tenths < Count - 1 && Count * sizeSoFar >= (tenths + 1) * size))
            {
                actualSoFar += Actual(rows);
                long count = info.WeightsAreCounts ? (long)Math.Round(rows.Sum(outcome => (double)outcome.Weight)) : rows.Count;
                deciles.Add(new Decile(count, tied.Key, Actual(rows), rows.Sum(outcome => (double)outcome.Weight * outcome.Predicted), actualSoFar / total));
                tenths = (int)(Count * sizeSoFar / size);
                rows.Clear();
            }
        }

        return [.. deciles];
    }
}
