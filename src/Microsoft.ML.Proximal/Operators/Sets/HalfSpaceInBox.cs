namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>{x : a·x ≤ b, l ≤ x ≤ u}</c>. The projection is <c>clamp(z)</c> if that is feasible, and otherwise
/// <c>clamp(z − μa)</c> for the <c>μ</c> that gives <c>a·x = b</c>.
/// </summary>
public sealed class HalfSpaceInBox : IConvexSet
{
    private readonly BoxedEquation _boundary;
    private readonly Box _box;

    /// <summary>Creates the set, which must not be empty.</summary>
    /// <param name="normal">The vector <c>a ≠ 0</c>.</param>
    /// <param name="upper">The bound <c>b</c>.</param>
    /// <param name="box">The bounds on the coordinates.</param>
    public HalfSpaceInBox(ReadOnlySpan<double> normal, double upper, Box box)
    {
        _boundary = new BoxedEquation(normal, Ensure.Finite(upper), box);
        _box = _boundary.Reaches(-1) ? box : throw new ArgumentException("The half-space does not meet the box.", nameof(upper));
    }

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, _boundary.Dimension);
        if (_boundary.Excess(z) > 0)
        {
            _boundary.Project(z, destination);
        }
        else
        {
            _box.Project(z, destination);
        }
    }
}
