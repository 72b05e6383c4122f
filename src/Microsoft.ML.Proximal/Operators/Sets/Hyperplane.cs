namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>{x : a·x = b}</c>, with the projection <c>z − a (a·z − b) / ‖a‖²</c>.</summary>
/// <param name="normal">The vector <c>a ≠ 0</c>.</param>
/// <param name="value">The number <c>b</c>.</param>
public sealed class Hyperplane(ReadOnlySpan<double> normal, double value) : IConvexSet
{
    private readonly OrthonormalEquations _plane = OrthonormalEquations.FromNormal(normal, Ensure.Finite(value));

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination) => _plane.Project(z, destination);
}
