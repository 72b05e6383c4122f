using System.Numerics.Tensors;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>Lengths that stay accurate where the squares of the entries would overflow or underflow.</summary>
internal static class Euclidean
{
    /// <summary>The spacing of doubles at 1.</summary>
    public const double Precision = 2.220446049250313e-16;

    /// <summary>Below this length, doubles have too few digits left for a relative comparison.</summary>
    public const double Underflow = 1e-305;

    public static double Norm(ReadOnlySpan<double> x)
    {
        double squares = TensorPrimitives.SumOfSquares(x);
        if (squares is > 1e-280 and < double.PositiveInfinity)
        {
            return Math.Sqrt(squares);
        }

        double largest = Largest(x);
        if (largest == 0 || !double.IsFinite(largest))
        {
            return largest;
        }

        squares = 0;
        foreach (double entry in x)
        {
            double ratio = entry / largest;
            squares += ratio * ratio;
        }

        return largest * Math.Sqrt(squares);
    }

    public static double Distance(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        using var difference = new PooledSpan(x.Length);
        TensorPrimitives.Subtract(x, y, difference.Span);
        return Norm(difference.Span);
    }

    /// <summary><c>max |xⱼ|</c>, or NaN if an entry is NaN.</summary>
    public static double Largest(ReadOnlySpan<double> x) => x.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(x));

    /// <summary>Whether a point of the given size that misses a set by <paramref name="distance"/> counts as inside.</summary>
    public static bool IsNegligible(double distance, double size) => double.IsFinite(distance) && distance <= (1e-9 * size) + Underflow;

    /// <summary>Changes the length of <paramref name="x"/>, without forming a ratio that could overflow or underflow.</summary>
    public static void Resize(ReadOnlySpan<double> x, double norm, double newNorm, Span<double> destination)
    {
        TensorPrimitives.Divide(x, norm, destination);
        TensorPrimitives.Multiply(destination, newNorm, destination);
    }
}
