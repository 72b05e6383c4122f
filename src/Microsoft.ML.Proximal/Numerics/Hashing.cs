using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Hashes that, unlike the framework's, are the same in every process and version.</summary>
internal static class Hashing
{
    /// <summary>The output function of SplitMix64 (Steele, Lea and Flood, 2014).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong value)
    {
        value += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    /// <summary>A checksum of a row that does not depend on how it is stored, as zeros add nothing to it.</summary>
    /// <param name="values">All its values, or those at <paramref name="columns"/>.</param>
    /// <param name="columns">Where they belong, or nothing for a dense row.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint OfRow(ReadOnlySpan<float> values, ReadOnlySpan<int> columns)
    {
        const uint Golden = 0x9E3779B1;
        int whole = values.Length - (values.Length % Vector<uint>.Count);
        Vector<uint> sums = default;
        for (int j = 0; j < whole; j += Vector<uint>.Count)
        {
            Vector<int> places = columns.IsEmpty ? Vector<int>.Indices + new Vector<int>(j) : new Vector<int>(columns[j..]);
            Vector<uint> factors = Golden * Vector.AsVectorUInt32(places);
            Vector<uint> bits = Vector.AsVectorUInt32(new Vector<float>(values[j..]) + Vector<float>.Zero);
            sums += (bits ^ (bits >> 16)) * ((factors ^ (factors >> 15)) | Vector<uint>.One);
        }

        uint sum = Vector.Sum(sums);
        for (int j = whole; j < values.Length; j++)
        {
            // Adding 0 turns −0 into 0.
            uint factor = Golden * (uint)(columns.IsEmpty ? j : columns[j]);
            uint bits = BitConverter.SingleToUInt32Bits(values[j] + 0f);
            sum += (bits ^ (bits >> 16)) * ((factor ^ (factor >> 15)) | 1);
        }

        return sum;
    }

    public static ulong Of(ReadOnlySpan<byte> bytes)
    {
        ulong hash = 0;
        foreach (byte value in bytes)
        {
            hash = Mix(hash + value);
        }

        return hash;
    }
}
