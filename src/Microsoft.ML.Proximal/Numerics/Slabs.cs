using System.Buffers;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Storage for dense blocks, cut from large pooled arrays. Fresh memory from the operating system takes three times as long as
/// reading rows into it does, and a program that fits more than once need pay that only once.
/// </summary>
internal sealed class Slabs : IDisposable
{
    private const int Length = 1 << 21;

    /// <summary>The first values get arrays of their own, so that small data never takes a slab.</summary>
    private const int Unpooled = Length / 8;

    /// <summary>At most 256 MB go back to the pool, and at most this share of all memory.</summary>
    private const int MostSlabs = 32, MemoryPerPooled = 32;

    private readonly List<float[]> _returnable = [];
    private long _mostReturnable =
        Math.Min(MostSlabs, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / MemoryPerPooled / (Length * sizeof(float)));
    private ArraySegment<float> _rest = ArraySegment<float>.Empty;
    private long _taken;

    /// <summary>Room for some values, whose content is unspecified.</summary>
    public ArraySegment<float> Take(int length)
    {
        _taken += length;
        if (length > _rest.Count)
        {
            if (_taken <= Unpooled || length > Length / 8 || _returnable.Count >= _mostReturnable)
            {
                return GC.AllocateUninitializedArray<float>(length);
            }

            _returnable.Add(ArrayPool<float>.Shared.Rent(Length));
            _rest = _returnable[^1];
        }

        ArraySegment<float> taken = _rest[..length];
        _rest = _rest[length..];
        return taken;
    }

    /// <summary>Stops pooling, so that each slab can be collected as soon as its blocks are gone.</summary>
    public void Abandon()
    {
        _returnable.Clear();
        _rest = ArraySegment<float>.Empty;
        _mostReturnable = 0;
    }

    /// <summary>Returns the slabs to the pool. Nothing that was taken may be used again.</summary>
    public void Dispose()
    {
        _returnable.ForEach(slab => ArrayPool<float>.Shared.Return(slab));
        Abandon();
    }
}
