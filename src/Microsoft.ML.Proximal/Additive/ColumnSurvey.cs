using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>What a first pass learns of one column's values, in bounded memory.</summary>
internal abstract class ColumnSurvey
{
    public static ColumnSurvey For(AdditiveColumn column) => column.LevelName is null ? new NumberSurvey() : new LevelSurvey();

    public abstract void Add(float value, float weight);

    /// <summary>The bins that suit the values, given the column, its place, and the most bins for its pairs.</summary>
    public abstract ColumnBins Bins(int index, AdditiveColumn column, int coarseBins);
}

/// <summary>The values of a number.</summary>
internal sealed class NumberSurvey : ColumnSurvey
{
    private readonly ValueCounts _counts = new();

    public bool HasMissing { get; private set; }

    /// <summary>
    /// The finite values and their weights. A column without any counts as constant. Infinities go to the bins at the ends.
    /// </summary>
    public (double Value, double Weight)[] Sorted() => _counts.ToArray() is { Length: > 0 } sorted ? sorted : [(0, 1)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(float value, float weight)
    {
        HasMissing |= float.IsNaN(value);
        if (float.IsFinite(value))
        {
            _counts.Add(value, weight);
        }
    }

    public override ColumnBins Bins(int index, AdditiveColumn column, int coarseBins) => new NumberBins(index, column, this, coarseBins);
}

/// <summary>The levels of a category, which are numbered from 0. NaN stands for one that has no number.</summary>
internal sealed class LevelSurvey : ColumnSurvey
{
    /// <summary>A column holds IDs if this share of the rows has a level to itself. Few new rows would then have a known one.</summary>
    private const double IdShare = 0.5;

    private readonly List<double> _weights = [];
    private float _leastWeight = float.PositiveInfinity;

    public int Count => _weights.Count;

    public IEnumerable<int> Seen() => Enumerable.Range(0, Count).Where(level => _weights[level] > 0);

    /// <summary>The levels that get an effect of their own, the heaviest first. In a column of IDs, those of a single row do not.</summary>
    public IEnumerable<int> Frequent()
    {
        bool IsSingle(int level) => _weights[level] < 2.0 * _leastWeight;

        bool holdsIds = Seen().Where(IsSingle).Sum(level => _weights[level]) > IdShare * _weights.Sum();
        return Seen().Where(level => !(holdsIds && IsSingle(level))).OrderByDescending(level => _weights[level]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(float value, float weight)
    {
        if (float.IsNaN(value))
        {
            return;
        }

        while (_weights.Count <= value)
        {
            _weights.Add(0);
        }

        CollectionsMarshal.AsSpan(_weights)[(int)value] += weight;
        _leastWeight = Math.Min(_leastWeight, weight);
    }

    public override ColumnBins Bins(int index, AdditiveColumn column, int coarseBins) => new LevelBins(index, column, this, coarseBins);
}
