namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Hashes that, unlike the framework's, are the same in every process and version.</summary>
internal static class Hashing
{
    /// <summary>The output function of SplitMix64 (Steele, Lea and Flood, 2014).</summary>
    public static ulong Mix(ulong value)
    {
        value += 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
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
