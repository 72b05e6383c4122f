namespace Microsoft.ML.Proximal.Cli;

/// <summary>The deciles as cells of text, for the terminal and the page alike.</summary>
internal static class GainsTable
{
    public static string[] Headings => ["Decile", "From", "Rows", "Actual", "Expected", "A/E", "Gain"];

    public static IEnumerable<string[]> Rows(IReadOnlyList<Decile> deciles)
    {
        static string[] Cells(string name, string lowest, Decile own) =>
        [
            name,
            lowest,
            $"{own.Rows:N0}",
            Wording.Number(own.Actual),
            Wording.Number(own.Expected),
            own.Expected > 0 ? $"{own.Actual / own.Expected:0.00}" : "-",
            Wording.Share(own.Gain),
        ];
        var total =
            new Decile(deciles.Sum(own => own.Rows), 0, deciles.Sum(own => own.Actual), deciles.Sum(own => own.Expected), deciles[^1].Gain);
        return deciles.Select((own, rank) => Cells($"{rank + 1}", Wording.Number(own.Lowest), own)).Append(Cells("All", "", total));
    }

    public static string Meaning(LabelInfo label, bool hasExposure) =>
        $"The held-out rows, from the highest {(label.Positive is not null ? "probability" : hasExposure ? "predicted rate" : "prediction")} down. "
        + $"A/E is actual over expected. Gain is the share of {(label.Positive is { } positive ? $"the rows of {Wording.Quote(positive)}" : "the total")} "
        + "in a decile and those above it.";
}
