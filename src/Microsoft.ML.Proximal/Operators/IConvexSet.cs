using System.Buffers;
using System.Numerics.Tensors;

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
        double[] rented = ArrayPool<double>.Shared.Rent(x.Length);
        Span<double> nearest = rented.AsSpan(0, x.Length);
        Project(x, nearest);
        bool inside = x.IsEmpty || TensorPrimitives.Distance(x, nearest) <= 1e-9 * TensorPrimitives.Norm(x);
        ArrayPool<double>.Shared.Return(rented);
        return inside ? 0 : double.PositiveInfinity;
    }
}
