using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// A vector of sums for each cluster, in bounded memory. Once there are too many, clusters whose hashes differ only in their last bits
/// count as one. Unions of independent clusters are independent too, and still number thousands.
/// </summary>
/// <param name="length">The length of a vector.</param>
internal sealed class ClusterSums(int length) : IPortableSums
{
    /// <summary>The doubles that all vectors may take, with about ten for the upkeep of each.</summary>
    private const int MostValues = 1 << 22, Upkeep = 10;

    /// <summary>A double holds a hash of this many bits exactly.</summary>
    private const int HashBits = 52;

    private Dictionary<ulong, double[]> _sums = [];
    private int _droppedBits;

    public int Count => _sums.Count;

    /// <summary>The vector of a sampling key, which is valid until the next call.</summary>
    public double[] Of(ulong key)
    {
        Coarsen(_droppedBits);
        return At(Hashing.Mix(key) >> (64 - HashBits + _droppedBits));
    }

    /// <summary>The sum of the vectors' outer products.</summary>
    public SquareMatrix Scatter()
    {
        Coarsen(_droppedBits);
        var scatter = new SquareMatrix(length);
        foreach (double[] sums in _sums.OrderBy(cluster => cluster.Key).Select(cluster => cluster.Value))
        {
            Array.ForEach(Vectors.Support(sums), row => Vectors.AddScaled(sums, sums[row], scatter.Row(row)));
        }

        return scatter;
    }

    public void Exchange(SumChannel channel)
    {
        int otherBits = (int)channel.Others([_droppedBits]).FirstOrDefault();
        double[] others = channel.Others([.. _sums.SelectMany(cluster => cluster.Value.Prepend(cluster.Key))]);
        Coarsen(otherBits);
        foreach (double[] cluster in others.Chunk(length + 1))
        {
            Vectors.AddScaled(cluster.AsSpan(1), 1, At((ulong)cluster[0] >> (_droppedBits - otherBits)));
        }
    }

    private double[] At(ulong hash) => CollectionsMarshal.GetValueRefOrAddDefault(_sums, hash, out _) ??= new double[length];

    /// <summary>Drops at least so many bits, and as many as it takes for the clusters to be few enough.</summary>
    private void Coarsen(int bits)
    {
        int most = MostValues / (length + Upkeep);
        if (bits <= _droppedBits && Count <= most)
        {
            return;
        }

        Dictionary<ulong, double[]> fine = _sums;
        int wanted = Math.Max(bits, Count > most ? HashBits - BitOperations.Log2((uint)most) : 0);
        _sums = [];
        foreach ((ulong hash, double[] sums) in fine)
        {
            Vectors.AddScaled(sums, 1, At(hash >> (wanted - _droppedBits)));
        }

        _droppedBits = wanted;
    }
}
