using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>A few facts about the usable rows, gathered while reading.</summary>
/// <param name="countsLabels">Whether to gather the <see cref="Labels"/>.</param>
internal sealed class RowCensus(bool countsLabels) : IPortableSums
{
    private readonly ValueCounts? _labels = countsLabels ? new() : null;
    private (double Label, double Weight)[]? _sortedLabels;
    private double _squaredWeights;

    public long Rows { get; private set; }

    public long NonZeros { get; private set; }

    public double TotalWeight { get; private set; }

    public float LeastWeight { get; private set; } = float.PositiveInfinity;

    public bool HasWholeWeights { get; private set; } = true;

    /// <summary>Kish's effective sample size: the number of equally weighted rows whose mean would be as precise.</summary>
    public double EffectiveRows => TotalWeight * TotalWeight / _squaredWeights;

    /// <summary>The number of rows if the lightest counts as one, and each other as that many copies.</summary>
    public double Copies => TotalWeight / LeastWeight;

    /// <summary>The <see cref="ValueCounts"/> of the labels, once all rows are read.</summary>
    public (double Label, double Weight)[] Labels => _sortedLabels ??= _labels?.ToArray() ?? [];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(float label, float weight, int nonZeros)
    {
        _labels?.Add(label, weight);
        Rows++;
        NonZeros += nonZeros;
        TotalWeight += weight;
        _squaredWeights += (double)weight * weight;
        LeastWeight = float.MinNative(LeastWeight, weight);
        HasWholeWeights &= weight == MathF.Truncate(weight);
    }

    public void Exchange(SumChannel channel)
    {
        _labels?.Exchange(channel);
        Rows = (long)channel.Sum(Rows);
        NonZeros = (long)channel.Sum(NonZeros);
        TotalWeight = channel.Sum(TotalWeight);
        _squaredWeights = channel.Sum(_squaredWeights);
        LeastWeight = (float)channel.Others([LeastWeight]).Append(LeastWeight).Min();
        HasWholeWeights = channel.Sum(HasWholeWeights ? 0 : 1) == 0;
    }
}
