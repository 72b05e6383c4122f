using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// The total weight of each finite value, in bounded memory. Once there are too many values, those that differ only in their last
/// bits share a bucket. Which ones do is the same for any order of the values.
/// </summary>
internal sealed class ValueCounts : IPortableSums
{
    /// <summary>This many place a median to about a thousandth of the values' spread.</summary>
    public const int MostBuckets = 1 << 14;

    /// <summary>A quantile is taken this much early, so that rounding in the weights cannot break a tie either way.</summary>
    private const double TieMargin = 1e-7;

    private Dictionary<uint, (double Weight, double Sum)> _buckets = [];
    private int _droppedBits;

    /// <summary>The least of some sorted values at which a share of their weight is reached.</summary>
    public static double Quantile((double Value, double Weight)[] sorted, double share)
    {
        double remaining = (share - TieMargin) * sorted.Sum(count => count.Weight);
        int place = 0;
        for (; place < sorted.Length - 1 && sorted[place].Weight < remaining; place++)
        {
            remaining -= sorted[place].Weight;
        }

        return sorted[place].Value;
    }

    /// <summary>Each bucket's mean value and its weight, from the lowest value up.</summary>
    public (double Value, double Weight)[] ToArray() =>
        [.. _buckets.Values.Select(bucket => ((double)(float)(bucket.Sum / bucket.Weight), bucket.Weight)).Order()];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(float value, double weight)
    {
        // Adding 0 turns −0 into 0.
        Add(BitConverter.SingleToUInt32Bits(value + 0f) >> _droppedBits, weight, weight * value);
        Coarsen(_droppedBits);
    }

    public void Add(ValueCounts other)
    {
        Coarsen(other._droppedBits);
        foreach ((uint key, (double weight, double sum)) in other._buckets)
        {
            Add(key >> (_droppedBits - other._droppedBits), weight, sum);
        }

        Coarsen(_droppedBits);
    }

    public void Exchange(SumChannel channel)
    {
        var other = new ValueCounts { _droppedBits = (int)channel.Others([_droppedBits]).FirstOrDefault() };
        foreach (double[] bucket in channel.Others([.. _buckets.SelectMany(own => new[] { own.Key, own.Value.Weight, own.Value.Sum })]).Chunk(3))
        {
            other.Add((uint)bucket[0], bucket[1], bucket[2]);
        }

        Add(other);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Add(uint key, double weight, double sum)
    {
        ref (double Weight, double Sum) bucket = ref CollectionsMarshal.GetValueRefOrAddDefault(_buckets, key, out _);
        bucket.Weight += weight;
        bucket.Sum += sum;
    }

    /// <summary>Drops at least so many bits, and as many as it takes for the buckets to be few enough.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Coarsen(int bits)
    {
        while (_droppedBits < bits || _buckets.Count > MostBuckets)
        {
            DropBit();
        }
    }

    private void DropBit()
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
