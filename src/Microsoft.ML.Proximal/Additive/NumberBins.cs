using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Numerics;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>
/// The bins of a number. Each holds the values above one cut, up to and including the next, and a last one holds the missing values.
/// A code has the fine bin in its low byte, and the coarse one in its high byte.
/// </summary>
internal sealed class NumberBins : ColumnBins
{
    /// <summary>With the bins at both ends and that of the missing values, these are all that a byte can tell apart.</summary>
    public const int MostKnots = byte.MaxValue - 1;

    /// <summary>The fine bins, unless knots are given. More make no difference that held-out rows can show.</summary>
    private const int MostFineBins = 128;

    /// <summary>Ramps at neighbouring knots are all but the same, so only one knot in so many has them.</summary>
    private const int FineBinsPerRamp = 8;

    /// <summary>The same in a pair, whose grid is coarser.</summary>
    private const int CoarseBinsPerRamp = 6;

    private const int BitsPerByte = 8;

    private readonly float[] _cuts;
    private readonly float[] _coarseCuts;
    private readonly ushort[] _codes;
    private readonly bool _hasMissing;

    /// <summary>The range beyond which curves are flat.</summary>
    private readonly Interval _range;

    /// <summary>What is taken off the values, so that a large mean costs no digits.</summary>
    private readonly double _median;

    /// <summary>Cuts a column.</summary>
    /// <param name="index">The column's place.</param>
    /// <param name="column">The column.</param>
    /// <param name="survey">Its values.</param>
    /// <param name="mostCoarseBins">The most bins for its pairs.</param>
    public NumberBins(int index, AdditiveColumn column, NumberSurvey survey, int mostCoarseBins)
        : base(column)
    {
        (double Value, double Weight)[] sorted = survey.Sorted();
        _hasMissing = survey.HasMissing;
        _range = column.Knots is null ? Cuts.UsualRange(sorted) : new Interval(sorted[0].Value, sorted[^1].Value);
        _median = ValueCounts.Quantile(sorted, 0.5);
        sorted = Clamped(sorted, _range);
        Percentiles = PercentilesOf(sorted);
        _cuts = column.Knots
            ?? Array.ConvertAll(Cuts.Starts(sorted, MostFineBins), i => Cuts.Between((float)sorted[i - 1].Value, (float)sorted[i].Value));

        (double Value, double Weight)[] bins = Gather(sorted, _cuts);
        _coarseCuts = Array.ConvertAll(Cuts.Starts(bins, mostCoarseBins), bin => _cuts[bin - 1]);
        int[] coarseBins = [.. _cuts.Select(cut => BinOf(cut, _coarseCuts)), _coarseCuts.Length, _coarseCuts.Length + 1];
        _codes = [.. coarseBins.Select((coarse, fine) => (ushort)((coarse << BitsPerByte) | fine))];

        var fine = AxisOf(index, 0, bins);
        Atom[] missing = _hasMissing ? [Atom.Indicator(bins.Length)] : [];
        Atom[] ramps = [.. Ramps(_cuts, FineBinsPerRamp, 1), .. Ramps(_cuts, FineBinsPerRamp, -1).SkipLast(1)];
        Atom[] steps = Steps(_cuts, 1);
        Fine = fine with { Atoms = [.. Filled([.. steps, .. ramps], fine, bins), .. missing] };
        Linear = fine with { Atoms = [.. Filled(ramps.Length > 0 ? ramps[..1] : steps, fine, bins), .. missing] };

        // In a pair, an atom that falls and one that rises make different products.
        int coarseCount = _coarseCuts.Length + 1;
        Atom[] coarseAtoms =
        [
            .. Steps(_coarseCuts, 1),
            .. Steps(_coarseCuts, -1),
            .. Ramps(_coarseCuts, CoarseBinsPerRamp, 1),
            .. Ramps(_coarseCuts, CoarseBinsPerRamp, -1),
            .. missing.Select(_ => Atom.Indicator(coarseCount)),
        ];
        Coarse = AxisOf(index, BitsPerByte, Gather(sorted, _coarseCuts)) with { Atoms = coarseAtoms };
    }

    /// <inheritdoc cref="AdditiveTerm.Percentiles"/>
    public float[] Percentiles { get; }

    public override Axis Fine { get; }

    public override Axis Linear { get; }

    public override Axis Coarse { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override ushort Encode(float value) => float.IsNaN(value) ? _codes[^1] : _codes[BinOf(value, _cuts)];

    public override int CoarseBinOf(int fineBin) => _codes[fineBin] >> BitsPerByte;

    public override string NameOf(Atom atom, Axis axis)
    {
        float[] cuts = axis == Coarse ? _coarseCuts : _cuts;
        string name = Column.Name;
        return (atom.Direction, atom.Slope) switch
        {
            (0, _) => $"[{name} is missing]",
            (1, 0) => Invariant($"[{name} > {cuts[atom.From - 1]}]"),
            (_, 0) => Invariant($"[{name} <= {cuts[atom.To - 1]}]"),
            (1, _) => Invariant($"({name} - {KnotAt(cuts, atom.From)})+"),
            _ => Invariant($"({KnotAt(cuts, atom.To)} - {name})+"),
        };
    }

    public override IEnumerable<BinBand> Bands(IEqualityComparer<int> alike, Func<int, bool> slopes)
    {
        int count = _cuts.Length + 1;
        for (int first = 0, end; first < count; first = end)
        {
            for (end = first + 1; end < count && alike.Equals(first, end); end++)
            {
            }

            int[] bins = [.. Enumerable.Range(first, end - first)];
            bool isSloped = slopes(first);
            float from = first == 0 && !isSloped ? float.NegativeInfinity : KnotAt(_cuts, first);
            float to = end == count && !isSloped ? float.PositiveInfinity : KnotAt(_cuts, end);
            if (first == 0 && isSloped)
            {
                yield return new BinBand(new Band(float.NegativeInfinity, from), bins, from - _median, IsFlat: true);
            }

            yield return new BinBand(new Band(from, to), bins, isSloped ? from - _median : 0);
            if (end == count && isSloped)
            {
                yield return new BinBand(new Band(to, float.PositiveInfinity), bins, to - _median, IsFlat: true);
            }
        }

        if (_hasMissing)
        {
            yield return new BinBand(Band.Missing, [count]);
        }
    }

    /// <summary>The number of cuts below a value. It takes no branch, which values in no order would defeat.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int BinOf(float value, float[] cuts)
    {
        int below = 0;
        for (int left = cuts.Length; left > 0; left /= 2)
        {
            int half = (left + 1) / 2;
            below += half * (cuts[below + half - 1] < value ? 1 : 0);
        }

        return below;
    }

    private static float[] PercentilesOf((double Value, double Weight)[] sorted)
    {
        const int Steps = 100;
        float[] percentiles = new float[Steps + 1];
        double total = sorted.Sum(count => count.Weight);
        double below = 0;
        for (int percent = 0, place = 0; percent <= Steps; percent++)
        {
            for (; place < sorted.Length - 1 && (percent == Steps || below + sorted[place].Weight < total * percent / Steps); place++)
            {
                below += sorted[place].Weight;
            }

            percentiles[percent] = (float)sorted[place].Value;
        }

        return percentiles;
    }

    private static (double Value, double Weight)[] Clamped((double Value, double Weight)[] sorted, Interval range)
    {
        (double Value, double Weight)[] inside = Array.FindAll(sorted, count => range.Contains(count.Value));
        inside[0].Weight += sorted.Sum(count => count.Value < range.Least ? count.Weight : 0);
        inside[^1].Weight += sorted.Sum(count => count.Value > range.Greatest ? count.Weight : 0);
        return inside;
    }

    /// <summary>The mean value and the weight of each bin. An empty one, which given knots can leave, lies at a cut.</summary>
    private static (double Value, double Weight)[] Gather((double Value, double Weight)[] sorted, float[] cuts)
    {
        var bins = new (double Sum, double Weight)[cuts.Length + 1];
        foreach ((double value, double weight) in sorted)
        {
            int bin = BinOf((float)value, cuts);
            bins[bin] = (bins[bin].Sum + (weight * value), bins[bin].Weight + weight);
        }

        return [.. bins.Select((bin, b) => (bin.Weight > 0 ? bin.Sum / bin.Weight : cuts[Math.Min(b, cuts.Length - 1)], bin.Weight))];
    }

    private static Atom[] Steps(float[] cuts, int direction) => Array.ConvertAll(Vectors.Range(cuts.Length), cut =>
        direction > 0 ? new Atom(cut + 1, cuts.Length + 1, 1, 0, 1) : new Atom(0, cut + 1, 1, 0, -1));

    /// <summary>Gives atoms their mean where the value is missing, so that such a row has no effect but that of its own atom.</summary>
    private static Atom[] Filled(Atom[] atoms, Axis axis, (double Value, double Weight)[] bins)
    {
        double total = bins.Sum(bin => bin.Weight);
        double[] means = new Term(axis with { Atoms = atoms }).Sum([.. bins.Select(bin => bin.Weight / total), 0]);
        return [.. atoms.Zip(means, (atom, mean) => atom with { Missing = mean })];
    }

    /// <summary>An axis of some bins and that of the missing values, as yet without atoms.</summary>
    private Axis AxisOf(int index, int shift, (double Value, double Weight)[] bins)
    {
        int usual = Vectors.Range(bins.Length).MaxBy(bin => bins[bin].Weight);
        var field = new BinField(shift, byte.MaxValue, (ushort)bins.Length, (ushort)usual);
        return new Axis(index, field, [.. bins.Select(bin => bin.Value - _median), 0], []);
    }

    /// <summary>The lower end of a bin, or the upper end of the last.</summary>
    private float KnotAt(float[] cuts, int bin) => (float)(bin == 0 ? _range.Least : bin > cuts.Length ? _range.Greatest : cuts[bin - 1]);

    /// <summary>The ramps that rise or fall. The first that rises is the straight line, and so is the last that falls.</summary>
    private Atom[] Ramps(float[] cuts, int binsPerRamp, int direction)
    {
        // Two bins leave a ramp no different from a step.
        if (Column.Knots is not null || cuts.Length < 2)
        {
            return [];
        }

        int bins = cuts.Length + 1;
        int count = Math.Max(1, (int)Math.Round((double)bins / binsPerRamp));
        Atom Rising(int bin) => new(bin, bins, _median - KnotAt(cuts, bin), 1, 1);
        Atom Falling(int bin) => new(0, bin, KnotAt(cuts, bin) - _median, -1, -1);
        return Array.ConvertAll(
            Vectors.Range(count), ramp => direction > 0 ? Rising(ramp * bins / count) : Falling((ramp + 1) * bins / count));
    }
}
