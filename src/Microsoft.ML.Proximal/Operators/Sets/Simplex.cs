namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>{x : x ≥ 0, Σxⱼ = s}</c>, with the projection <c>(z − μ)₊</c>. The <c>μ</c> that gives the sum is found in expected
/// linear time.
/// </summary>
/// <param name="total">The sum <c>s ≥ 0</c>.</param>
public sealed class Simplex(double total = 1) : IConvexSet
{
    private readonly double _total = Ensure.NonNegative(total);

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination);
        if (z.IsEmpty)
        {
            throw new ArgumentException("A simplex needs at least one coordinate.", nameof(z));
        }

        SimplexProjection.Project(z, _total, destination);
    }
}
