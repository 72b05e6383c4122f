namespace Microsoft.ML.Proximal.Atoms;

/// <summary>
/// One basis function of a column: a step, a ramp or a level. On the bins from <see cref="From"/> up to <see cref="To"/>, exclusive,
/// it is <c>Level + Slope × x</c>, and on the others it is 0. It is never negative.
/// </summary>
/// <param name="From">Its first bin.</param>
/// <param name="To">The bin after its last.</param>
/// <param name="Level">Its value where the column's centred value <c>x</c> is 0.</param>
/// <param name="Slope">Its change for each unit of <c>x</c>.</param>
/// <param name="Direction">1 if it never falls as the column grows, −1 if it never rises, and 0 for a level.</param>
internal readonly record struct Atom(int From, int To, double Level, double Slope, int Direction)
{
    /// <summary>Its value in the last bin, if that holds missing numbers and is not one of its own. In a pair, that is always 0.</summary>
    public double Missing { get; init; }

    public static Atom Indicator(int bin) => new(bin, bin + 1, 1, 0, 0);

    /// <summary>Whether both are steps, or both ramps, in the same direction.</summary>
    public bool IsOfKind(in Atom other) => Direction != 0 && Direction == other.Direction && Slope == other.Slope;
}
