namespace Microsoft.ML.Proximal.Operators;

/// <summary><c>{x : l ≤ x ≤ u}</c>, with the projection <c>clamp(z, l, u)</c>. Bounds may be infinite.</summary>
public sealed class Box : IConvexSet
{
    private readonly double[] _lower;
    private readonly double[] _upper;

    /// <summary>Creates a box with the same bounds on every coordinate, in any dimension.</summary>
    /// <param name="lower">The bound <c>l</c>.</param>
    /// <param name="upper">The bound <c>u</c>.</param>
    public Box(double lower, double upper)
        : this([lower], [upper]) => Dimension = Ensure.AnyDimension;

    /// <summary>Creates a box with bounds for each coordinate.</summary>
    /// <param name="lower">The bounds <c>l</c>.</param>
    /// <param name="upper">The bounds <c>u</c>.</param>
    public Box(ReadOnlySpan<double> lower, ReadOnlySpan<double> upper)
    {
        Ensure.Length(upper, lower.Length);
        (_lower, _upper, Dimension) = (lower.ToArray(), upper.ToArray(), lower.Length);
        for (int j = 0; j < lower.Length; j++)
        {
            if (!(lower[j] <= upper[j] && lower[j] < double.PositiveInfinity && upper[j] > double.NegativeInfinity))
            {
                throw new ArgumentException(
                    $"No number lies between the lower bound {lower[j]} and the upper bound {upper[j]}.", nameof(lower));
            }
        }
    }

    /// <summary>The non-negative orthant <c>{x : x ≥ 0}</c>, in any dimension.</summary>
    public static Box NonNegative { get; } = new(0, double.PositiveInfinity);

    internal int Dimension { get; }

    /// <summary>The ball <c>{x : max |xⱼ − cⱼ| ≤ r}</c>.</summary>
    /// <param name="radius">The radius <c>r ≥ 0</c>.</param>
    /// <param name="center">The centre <c>c</c>. Left empty, it is the origin in any dimension.</param>
    public static Box LInfinityBall(double radius, ReadOnlySpan<double> center = default)
    {
        Ensure.NonNegative(radius);
        return Ensure.Optional(center) is { } middle
            ? new Box([.. middle.Select(entry => entry - radius)], [.. middle.Select(entry => entry + radius)])
            : new Box(-radius, radius);
    }

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, Dimension);
        for (int j = 0; j < z.Length; j++)
        {
            destination[j] = Clamp(j, z[j]);
        }
    }

    internal double Clamp(int index, double value)
    {
        int bound = Dimension == Ensure.AnyDimension ? 0 : index;
        return Math.Clamp(value, _lower[bound], _upper[bound]);
    }
}
