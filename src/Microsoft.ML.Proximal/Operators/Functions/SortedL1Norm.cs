using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(x) = Σ λⱼ |x|₍ⱼ₎</c>, where the largest weight <c>λⱼ</c> goes with the largest absolute value: the penalty of SLOPE
/// (Bogdan and others, 2015). Its proximal operator sorts <c>|z|</c>, takes off <c>γλ</c>, and restores the order by isotonic regression.
/// </summary>
public sealed class SortedL1Norm : IProximalOperator
{
    private static readonly IncreasingCone Cone = new();

    /// <summary>The weights from the least up, as sorting leaves the values.</summary>
    private readonly double[] _weights;

    /// <summary>Creates the norm.</summary>
    /// <param name="weights">The weights <c>λ₁ ≥ λ₂ ≥ … ≥ 0</c>, one for each coordinate.</param>
    public SortedL1Norm(ReadOnlySpan<double> weights)
    {
        _weights = Ensure.Vector(weights);
        Array.Reverse(_weights);
        Ensure.NonNegative(_weights[0], nameof(weights));
        Ensure.That(_weights.SequenceEqual(_weights.Order()), "must not increase", nameof(weights));
    }

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        Ensure.Length(x, _weights.Length);
        using var sizes = new PooledSpan(x.Length);
        TensorPrimitives.Abs(x, sizes.Span);
        sizes.Span.Sort();
        return TensorPrimitives.Dot<double>(_weights, sizes.Span);
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination, _weights.Length);
        using var buffer = new PooledSpan(3 * z.Length);
        Span<double> sizes = buffer.Span[..z.Length];
        Span<double> places = buffer.Span.Slice(z.Length, z.Length);
        Span<double> shrunk = buffer.Span[^z.Length..];
        for (int j = 0; j < z.Length; j++)
        {
            sizes[j] = Math.Abs(z[j]);
            places[j] = j;
        }

        sizes.Sort(places);
        TensorPrimitives.MultiplyAdd<double>(_weights, -stepSize, sizes, sizes);
        Cone.Project(sizes, shrunk);
        for (int rank = 0; rank < z.Length; rank++)
        {
            int j = (int)places[rank];
            destination[j] = shrunk[rank] <= 0 ? 0 : Math.CopySign(shrunk[rank], z[j]);
        }
    }
}
