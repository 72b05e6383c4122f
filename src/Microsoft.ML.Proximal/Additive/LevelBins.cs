using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>
/// The bins of a category: one for each level, from the most frequent down, and a last one for the levels that are too rare for an
/// effect of their own. A code is the fine bin. The coarse bins are the first of those, and one for all the rest.
/// </summary>
internal sealed class LevelBins : ColumnBins
{
    private readonly ushort[] _codes;
    private readonly ILookup<int, int> _levelsOfBin;
    private readonly ushort _rareBin;

    /// <summary>Sorts the levels.</summary>
    /// <param name="index">The column's place.</param>
    /// <param name="column">The column.</param>
    /// <param name="survey">Its levels.</param>
    /// <param name="mostCoarseBins">The most levels that its pairs tell apart.</param>
    public LevelBins(int index, AdditiveColumn column, LevelSurvey survey, int mostCoarseBins)
        : base(column)
    {
        int[] frequent = [.. survey.Frequent().Take(ushort.MaxValue)];
        _rareBin = (ushort)frequent.Length;
        _codes = Array.ConvertAll(Vectors.Positions(frequent, survey.Count), place => place < 0 ? _rareBin : (ushort)place);
        _levelsOfBin = survey.Seen().ToLookup(level => (int)_codes[level]);

        bool isConstant = _levelsOfBin.Count == 1;
        Axis UpTo(int last) => new(
            index,
            new BinField(0, ushort.MaxValue, (ushort)last, Usual: 0),
            new double[last + 1],
            isConstant ? [] : Array.ConvertAll(Vectors.Range(last), Atom.Indicator));

        Fine = UpTo(frequent.Length);
        Coarse = UpTo(Math.Min(frequent.Length, mostCoarseBins));
    }

    public override Axis Fine { get; }

    public override Axis Linear => Fine;

    public override Axis Coarse { get; }

    public override ushort Encode(float value) => value < _codes.Length ? _codes[(int)value] : _rareBin;

    public override int CoarseBinOf(int fineBin) => Math.Min(fineBin, Coarse.Field.Last);

    public override string NameOf(Atom atom, Axis axis) => $"[{Column.Name} = {Column.LevelName!(_levelsOfBin[atom.From].Single())}]";

    public override IEnumerable<BinBand> Bands(IEqualityComparer<int> alike, Func<int, bool> slopes)
    {
        foreach (IGrouping<int, int> bins in _levelsOfBin.Select(levels => levels.Key).Order().GroupBy(bin => bin, alike))
        {
            int[] levels = [.. bins.SelectMany(bin => _levelsOfBin[bin])];
            yield return new BinBand(
                new Band(Array.ConvertAll(levels, level => Column.LevelName!(level))) { LevelNumbers = levels }, [.. bins]);
        }
    }
}
