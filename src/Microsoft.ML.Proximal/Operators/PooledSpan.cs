using System.Buffers;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>Uncleared scratch space from the shared pool, which keeps operators free of state and of allocation.</summary>
internal readonly ref struct PooledSpan(int length)
{
    private readonly double[] _rented = ArrayPool<double>.Shared.Rent(length);

    public Span<double> Span => _rented.AsSpan(0, length);

    public void Dispose() => ArrayPool<double>.Shared.Return(_rented);
}
