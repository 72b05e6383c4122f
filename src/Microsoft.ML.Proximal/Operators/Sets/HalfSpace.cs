namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>{x : a·x ≤ b}</c>, with the projection <c>z − a (a·z − b)₊ / ‖a‖²</c>.</summary>
/// <param name="normal">The vector <c>a ≠ 0</c>.</param>
/// <param name="upper">The bound <c>b</c>.</param>
public sealed class HalfSpace(ReadOnlySpan<double> normal, double upper) : IConvexSet
{
    private readonly OrthonormalEquations _boundary = OrthonormalEquations.FromNormal(normal, Ensure.Finite(upper));

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, _boundary.Normals.Columns);
        if (_boundary.Excess(0, z) <= 0)
        {
            z.CopyTo(destination);
        }
        else
        {
            _boundary.Project(z, destination);
        }
    }
}
