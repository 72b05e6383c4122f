namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// A closed convex set. As a function it is 0 inside and infinite outside, so its proximal operator is the projection.
/// Only <see cref="Project"/> needs implementing.
/// </summary>
public interface IConvexSet : IProximalOperator
{
    /// <summary>Finds the point of the set that is nearest to <paramref name="z"/>.</summary>
    /// <param name="z">The point to project.</param>
    /// <param name="destination">Receives the projection. It is as long as <paramref name="z"/> and does not overlap it.</param>
    void Project(ReadOnlySpan<double> z, Span<double> destination);

    void IProximalOperator.Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination) => Project(z, destination);

    // A point is inside when projecting moves it by no more than 1e-9 of its length.
    double IProximalOperator.Value(ReadOnlySpan<double> x)
    {
        using var nearest = new PooledSpan(x.Length);
        Project(x, nearest.Span);
        return Euclidean.IsNegligible(Euclidean.Distance(x, nearest.Span), Euclidean.Norm(x)) ? 0 : double.PositiveInfinity;
    }
}
