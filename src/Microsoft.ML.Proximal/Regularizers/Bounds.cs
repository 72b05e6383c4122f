namespace Microsoft.ML.Proximal.Regularizers;

/// <summary><c>lower ≤ wⱼ − centreⱼ ≤ upper</c> for each slot, the centre being 0 if it is null.</summary>
internal sealed record Bounds(int[] Slots, double Lower, double Upper, double[]? Centre = null) : ConstraintPart(Slots)
{
    public override Margin Measure(ReadOnlySpan<double> weights)
    {
        var tightest = new Margin(double.PositiveInfinity, 0);
        for (int i = 0; i < Slots.Length; i++)
        {
            Margin margin = Measure(weights, i);
            tightest = margin.Slack < tightest.Slack ? margin : tightest;
        }

        return tightest;
    }

    /// <summary>The room that the weight in <c>Slots[index]</c> has.</summary>
    public Margin Measure(ReadOnlySpan<double> weights, int index)
    {
        double weight = weights[Slots[index]];
        double centre = Centre?[index] ?? 0;
        return new Margin(Math.Min(weight - (centre + Lower), centre + Upper - weight), Math.Abs(weight));
    }

    public override void Imply(double[] lower, double[] upper)
    {
        for (int i = 0; i < Slots.Length; i++)
        {
            double centre = Centre?[i] ?? 0;
            Narrow(lower, upper, Slots[i], centre + Lower, centre + Upper);
        }
    }
}
