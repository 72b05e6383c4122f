namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>{x : x₁ ≤ x₂ ≤ … ≤ xₙ}</c>. The projection, isotonic regression, replaces runs that are out of order by their means
/// (pool adjacent violators) in linear time.
/// </summary>
public sealed class IncreasingCone : IConvexSet
{
    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination);

        // A stack of pools, with their means at the front of the destination.
        using var buffer = new PooledSpan(z.Length);
        Span<double> sizes = buffer.Span;
        int pools = 0;
        foreach (double entry in z)
        {
            double mean = entry, size = 1;
            for (; pools > 0 && destination[pools - 1] > mean; pools--)
            {
                double merged = size + sizes[pools - 1];
                (mean, size) = ((size / merged * mean) + (sizes[pools - 1] / merged * destination[pools - 1]), merged);
            }

            (destination[pools], sizes[pools]) = (mean, size);
            pools++;
        }

        for (int end = z.Length; pools-- > 0; end -= (int)sizes[pools])
        {
            destination[(end - (int)sizes[pools])..end].Fill(destination[pools]);
        }
    }
}
