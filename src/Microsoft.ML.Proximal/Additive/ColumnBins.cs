using Microsoft.ML.Proximal.Atoms;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>How one column's values fall into bins: fine ones for its own term, and coarse ones, made of those, for its pairs.</summary>
internal abstract class ColumnBins(AdditiveColumn column)
{
    public AdditiveColumn Column => column;

    /// <summary>The fine bins, with all their atoms.</summary>
    public abstract Axis Fine { get; }

    /// <summary>The fine bins, with just the atoms of a linear model.</summary>
    public abstract Axis Linear { get; }

    public abstract Axis Coarse { get; }

    /// <summary>The code that holds a value's bins.</summary>
    public abstract ushort Encode(float value);

    public abstract int CoarseBinOf(int fineBin);

    /// <summary>Describes an atom of one of the axes, as in <c>age &gt; 30</c>.</summary>
    public abstract string NameOf(Atom atom, Axis axis);

    /// <summary>Puts the fine bins together into bands. A bin that no row can fall into is in none.</summary>
    /// <param name="alike">Tells which bins may share a band.</param>
    /// <param name="slopes">Whether a bin has a slope, so that its band must end where the curve turns flat.</param>
    public abstract IEnumerable<BinBand> Bands(IEqualityComparer<int> alike, Func<int, bool> slopes);
}

/// <summary>A band of a column, and its fine bins.</summary>
/// <param name="Band">The band.</param>
/// <param name="Bins">Its bins.</param>
/// <param name="Start">The centred value at its lower end, which for a flat end of a curve stands for all its values.</param>
/// <param name="IsFlat">Whether it lies beyond the rows, where a curve is flat.</param>
internal sealed record BinBand(Band Band, int[] Bins, double Start = 0, bool IsFlat = false);
