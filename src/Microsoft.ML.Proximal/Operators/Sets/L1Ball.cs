using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>{x : Σ|xⱼ| ≤ r}</c>. The projection of a point outside is <c>sign(z) (|z| − μ)₊</c> with the <c>μ</c> that gives the
/// radius, found in expected linear time.
/// </summary>
/// <param name="radius">The radius <c>r ≥ 0</c>.</param>
public sealed class L1Ball(double radius = 1) : IConvexSet
{
    private readonly double _radius = Ensure.NonNegative(radius);

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination);
        if (TensorPrimitives.SumOfMagnitudes(z) <= _radius)
        {
            z.CopyTo(destination);
            return;
        }

        using var magnitudes = new PooledSpan(z.Length);
        TensorPrimitives.Abs(z, magnitudes.Span);
        SimplexProjection.Project(magnitudes.Span, _radius, destination);
        TensorPrimitives.CopySign(destination, z, destination);

        // Adding zero turns −0 into 0.
        TensorPrimitives.Add<double>(destination, 0, destination);
    }
}
