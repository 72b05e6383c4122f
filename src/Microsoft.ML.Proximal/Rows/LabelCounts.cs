using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>
/// The total row weight of each label, in bounded memory. Once there are too many labels, those that differ only in their last
/// bits share a bucket. Which ones do is the same for any order of the rows.
/// </summary>
internal sealed class LabelCounts
{
    /// <summary>This many place a median to about a thousandth of the labels' spread.</summary>
    private const int MostBuckets = 1 << 14;

    private Dictionary<uint, (double Weight, double Sum)> _buckets = [];
    private int _droppedBits;

    /// <summary>Each bucket's mean label and its weight, from the lowest label up.</summary>
    public (double Label, double Weight)[] ToArray() =>
        [.. _buckets.Values.Select(bucket => ((double)(float)(bucket.Sum / bucket.Weight), bucket.Weight)).Order()];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(float label, double weight)
    {
        // Adding 0 turns −0 into 0.
        Add(BitConverter.SingleToUInt32Bits(label + 0f) >> _droppedBits, weight, weight * label);
        while (_buckets.Count > MostBuckets)
        {
            Coarsen();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(uint key, double weight, double sum)
    {
        ref (double Weight, double Sum) bucket = ref CollectionsMarshal.GetValueRefOrAddDefault(_buckets, key, out _);
        bucket.Weight += weight;
        bucket.Sum += sum;
    }

    private void Coarsen()
    {
        Dictionary<uint, (double Weight, double Sum)> fine = _buckets;
        _buckets = new(fine.Count);
        _droppedBits++;
        foreach ((uint key, (double weight, double sum)) in fine)
        {
            Add(key >> 1, weight, sum);
        }
    }
}
