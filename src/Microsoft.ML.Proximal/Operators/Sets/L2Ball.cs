using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>{x : ‖x − c‖₂ ≤ r}</c>, with the projection <c>c + (z − c) r / max(‖z − c‖, r)</c>.</summary>
/// <param name="radius">The radius <c>r ≥ 0</c>.</param>
/// <param name="center">The centre <c>c</c>. Left empty, it is the origin in any dimension.</param>
public sealed class L2Ball(double radius = 1, ReadOnlySpan<double> center = default) : IConvexSet
{
    private readonly double _radius = Ensure.NonNegative(radius);
    private readonly double[]? _center = Ensure.Optional(center);

    private int Dimension => _center?.Length ?? Ensure.AnyDimension;

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, Dimension);
        double distance = DistanceFromCenter(z);
        if (distance <= _radius)
        {
            z.CopyTo(destination);
        }
        else if (_center is null)
        {
            Euclidean.Resize(z, distance, _radius, destination);
        }
        else
        {
            TensorPrimitives.Subtract<double>(z, _center, destination);
            Euclidean.Resize(destination, distance, _radius, destination);
            TensorPrimitives.Add<double>(destination, _center, destination);
        }
    }

    // Where the surface passes near the origin, rounding is in proportion to the radius and not to the point.
    double IProximalOperator.Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, Dimension);
        return Euclidean.IsNegligible(DistanceFromCenter(x) - _radius, Math.Max(Euclidean.Norm(x), _radius)) ? 0 : double.PositiveInfinity;
    }

    private double DistanceFromCenter(ReadOnlySpan<double> x) => _center is null ? Euclidean.Norm(x) : Euclidean.Distance(x, _center);
}
