namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// A projection errs in proportion to its input. If the result is much shorter than the input, that error can leave it
/// visibly outside the set, so it is projected again.
/// </summary>
internal static class Reprojection
{
    /// <summary>A pass gains about 15 digits, so this many cover the range of a double.</summary>
    public const int MaximumPasses = 48;

    public static void Run<TSet>(TSet set, ReadOnlySpan<double> z, Span<double> destination, Action<TSet, Span<double>> projectInPlace)
        where TSet : allows ref struct
    {
        z.CopyTo(destination);
        double before = Euclidean.Norm(z);
        for (int pass = 0; pass < MaximumPasses; pass++)
        {
            projectInPlace(set, destination);
            double after = Euclidean.Norm(destination);
            if (!(after < 1e-3 * before))
            {
                return;
            }

            before = after;
        }
    }
}
