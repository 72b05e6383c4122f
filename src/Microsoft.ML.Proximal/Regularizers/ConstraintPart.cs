namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>One of the few primitive conditions that every <see cref="Constraint"/> is made of.</summary>
/// <param name="Slots">The weights that it concerns.</param>
internal abstract record ConstraintPart(int[] Slots)
{
    /// <summary>How far the weights are from breaking the condition.</summary>
    public abstract Margin Measure(ReadOnlySpan<double> weights);

    /// <summary>Narrows bounds on single weights to what the condition implies.</summary>
    public virtual void Imply(double[] lower, double[] upper)
    {
    }

    private protected static void Narrow(double[] lower, double[] upper, int slot, double from, double to)
    {
        lower[slot] = Math.Max(lower[slot], from);
        upper[slot] = Math.Min(upper[slot], to);
    }
}

/// <summary>The room that is left in a condition.</summary>
/// <param name="Slack">The room, negative if the condition is broken.</param>
/// <param name="Size">The size of the condition's terms, against which the slack is small or large.</param>
internal readonly record struct Margin(double Slack, double Size)
{
    /// <summary>The share of its terms' size to which a condition is promised to hold.</summary>
    public const double Tolerance = 1e-9;

    /// <summary>A violation of this share is rounding error, and not worth mending.</summary>
    public const double Rounding = 1e-13;

    /// <summary>The tighter of this and the room in <c>low ≤ high</c>.</summary>
    public Margin OrInOrder(double low, double high) => high - low < Slack ? new Margin(high - low, Math.Abs(low) + Math.Abs(high)) : this;

    /// <summary>How far the condition is broken, as a share of its size. It is NaN for weights that are not finite.</summary>
    public double Violation => Slack >= 0 ? 0 : -Slack / Size;

    public bool Binds => Slack <= Tolerance * Size;
}
