using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>A few facts about the usable rows, gathered while reading.</summary>
/// <param name="countsLabels">Whether to gather the <see cref="Labels"/>.</param>
/// <param name="width">The number of features to <see cref="Inspect"/>: all, or none.</param>
internal sealed class RowCensus(bool countsLabels, int width) : IPortableSums
{
    /// <summary>A product of weights within this factor of 1 has room for one more.</summary>
    private const double LargestProduct = 1e250;

    private readonly ValueCounts? _labels = countsLabels ? new() : null;
    private (double Label, double Weight)[]? _sortedLabels;
    private double _squaredWeights;

    // A logarithm for each row would slow the reading, so weights are multiplied for as long as they can be.
    private double _logWeights;
    private double _weightProduct = 1;

    public long Rows { get; private set; }

    public long NonZeros { get; private set; }

    public double TotalWeight { get; private set; }

    public float LeastWeight { get; private set; } = float.PositiveInfinity;

    public bool HasWholeWeights { get; private set; } = true;

    public bool HasWholeLabels { get; private set; } = true;

    /// <summary>The sum of the weights' logarithms.</summary>
    public double LogWeights => _logWeights + Math.Log(_weightProduct);

    /// <summary>A checksum of the rows that does not depend on their order.</summary>
    public ulong Checksum { get; private set; }

    public SingleRowFeatures SingleRows { get; } = new(width);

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
        HasWholeLabels &= label == MathF.Truncate(label);
        _weightProduct *= weight;
        if (_weightProduct is > LargestProduct or < 1 / LargestProduct)
        {
            _logWeights = LogWeights;
            _weightProduct = 1;
        }
    }

    /// <summary>Notes a row as the user gave it, unless no features are to be looked at.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Inspect(in Row row)
    {
        if (width > 0)
        {
            SingleRows.Add(row);
            Checksum += row.Checksum();
        }
    }

    public void Exchange(SumChannel channel)
    {
        Checksum += channel.Others([(uint)Checksum, Checksum >> 32]) is [double low, double high] ? (ulong)low + ((ulong)high << 32) : 0;
        _labels?.Exchange(channel);
        Rows = (long)channel.Sum(Rows);
        NonZeros = (long)channel.Sum(NonZeros);
        TotalWeight = channel.Sum(TotalWeight);
        _squaredWeights = channel.Sum(_squaredWeights);
        LeastWeight = (float)channel.Others([LeastWeight]).Append(LeastWeight).Min();
        HasWholeWeights = channel.Sum(HasWholeWeights ? 0 : 1) == 0;
        HasWholeLabels = channel.Sum(HasWholeLabels ? 0 : 1) == 0;
        _logWeights = channel.Sum(LogWeights);
        _weightProduct = 1;
        SingleRows.Exchange(channel);
    }
}
