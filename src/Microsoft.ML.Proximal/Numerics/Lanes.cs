using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Loads and stores that may hang over the end of a span, so that a vector loop needs no scalar twin for its tail.</summary>
internal static class Lanes
{
    /// <summary>The whole vectors in a span.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Vector<double>> Of(Span<double> values) => MemoryMarshal.Cast<double, Vector<double>>(values);

    /// <summary><c>sums += factor × x</c>, for whole vectors that are too few to be worth a call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> x, double factor, Span<double> sums)
    {
        Span<Vector<double>> from = Of(x);
        Span<Vector<double>> to = Of(sums);
        for (int k = 0; k < from.Length; k++)
        {
            to[k] += factor * from[k];
        }
    }

    /// <summary>The entries from <paramref name="first"/> on, with <paramref name="padding"/> beyond the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Load(ReadOnlySpan<double> source, int first, double padding = 0)
    {
        if ((ulong)(uint)first + (uint)Vector<double>.Count <= (uint)source.Length)
        {
            return Vector.LoadUnsafe(ref MemoryMarshal.GetReference(source), (uint)first);
        }

        Vector<double> tail = new(padding);
        for (int lane = 0; first + lane < source.Length; lane++)
        {
            Vector<long> isLane = Vector.Equals(Vector<long>.Indices, new Vector<long>(lane));
            tail = Vector.ConditionalSelect(isLane, new Vector<double>(source[first + lane]), tail);
        }

        return tail;
    }

    /// <summary>Writes from <paramref name="first"/> on, as far as the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector<double> value, Span<double> destination, int first)
    {
        if ((ulong)(uint)first + (uint)Vector<double>.Count <= (uint)destination.Length)
        {
            value.StoreUnsafe(ref MemoryMarshal.GetReference(destination), (uint)first);
            return;
        }

        for (int lane = 0; first + lane < destination.Length; lane++)
        {
            destination[first + lane] = value[lane];
        }
    }
}
