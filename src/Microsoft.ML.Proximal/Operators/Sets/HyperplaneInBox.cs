namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>{x : a·x = b, l ≤ x ≤ u}</c>, with the projection <c>clamp(z − μa)</c> for the <c>μ</c> that gives <c>a·x = b</c>.</summary>
public sealed class HyperplaneInBox : IConvexSet
{
    private readonly BoxedEquation _equation;

    /// <summary>Creates the set, which must not be empty.</summary>
    /// <param name="normal">The vector <c>a ≠ 0</c>.</param>
    /// <param name="value">The number <c>b</c>.</param>
    /// <param name="box">The bounds.</param>
    public HyperplaneInBox(ReadOnlySpan<double> normal, double value, Box box)
    {
        _equation = new BoxedEquation(normal, Ensure.Finite(value), box);
        if (!_equation.Reaches(1) || !_equation.Reaches(-1))
        {
            throw new ArgumentException("The hyperplane does not meet the box.", nameof(value));
        }
    }

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, _equation.Dimension);
        _equation.Project(z, destination);
    }
}
