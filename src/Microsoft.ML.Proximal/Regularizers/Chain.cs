namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>Weights that do not decrease from each slot to the next.</summary>
internal sealed record Chain(int[] Slots) : ConstraintPart(Slots)
{
    /// <summary>Whether they do not increase either, as a refit asks of weights that were fused.</summary>
    public bool IsLevel { get; init; }

    /// <summary>The same condition link by link.</summary>
    public IEnumerable<OrderLink> Links
    {
        get
        {
            IEnumerable<OrderLink> rising = Slots.Zip(Slots.Skip(1), (low, high) => new OrderLink(low, high));
            return IsLevel ? rising.Concat(rising.Select(link => new OrderLink(link.High, link.Low))) : rising;
        }
    }

    /// <summary>The same condition as one linear row per link.</summary>
    public IEnumerable<LinearRow> Rows =>
        Slots.Zip(Slots.Skip(1), (low, high) => new LinearRow([low, high], [1, -1], IsLevel ? 0 : double.NegativeInfinity, 0));

    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        var tightest = new Margin(double.PositiveInfinity, 0);
        for (int i = 1; i < Slots.Length; i++)
        {
            tightest = tightest.OrInOrder(weights[Slots[i - 1]], weights[Slots[i]]);
            tightest = IsLevel ? tightest.OrInOrder(weights[Slots[i]], weights[Slots[i - 1]]) : tightest;
        }

        return tightest;
    }

    public override void Imply(double[] lower, double[] upper)
    {
        for (int i = 1; i < Slots.Length; i++)
        {
            lower[Slots[i]] = Math.Max(lower[Slots[i]], lower[Slots[i - 1]]);
            upper[Slots[^(i + 1)]] = Math.Min(upper[Slots[^(i + 1)]], upper[Slots[^i]]);
        }
    }
}
