using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>The scalar operation behind every L1 term.</summary>
internal static class Shrinkage
{
    /// <summary><c>sign(z) (|z| − threshold)₊</c>, with a positive zero in the dead zone. NaN passes through.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double SoftThreshold(double z, double threshold) =>
        Math.Abs(z) <= threshold ? 0 : z - Math.CopySign(threshold, z);
}
