namespace Microsoft.ML.Proximal.Numerics;

/// <summary>The numbers from a least one to a greatest.</summary>
internal readonly record struct Interval(double Least, double Greatest)
{
    public static Interval Empty => new(double.PositiveInfinity, double.NegativeInfinity);

    public double Width => Greatest - Least;

    public Interval Union(Interval other) => new(Math.Min(Least, other.Least), Math.Max(Greatest, other.Greatest));

    public Interval Including(double value) => Union(new Interval(value, value));

    /// <summary>The interval with a share of its width added at each end.</summary>
    public Interval Widened(double share) => new(Least - (share * Width), Greatest + (share * Width));

    public bool Contains(double value) => value >= Least && value <= Greatest;

    public double Clamp(double value) => Math.Clamp(value, Least, Greatest);

    /// <summary>How far another interval reaches beyond this one, at either end. It is negative if that lies inside.</summary>
    public double Overhang(Interval other) => Math.Max(other.Greatest - Greatest, Least - other.Least);

    /// <summary>Writes the interval to a channel, or returns its union with the one that was written.</summary>
    public Interval Exchange(SumChannel channel) =>
        channel.Others([Least, Greatest]) is [var least, var greatest] ? Union(new Interval(least, greatest)) : this;
}
