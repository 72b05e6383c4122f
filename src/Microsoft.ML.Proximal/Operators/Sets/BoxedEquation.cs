namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// The equation <c>a·x = b</c> inside a box, whose nearest solution to <c>z</c> is <c>clamp(z − μa)</c> for some <c>μ</c>.
/// </summary>
internal sealed class BoxedEquation
{
    private const double Tolerance = 1e-13;

    private readonly double[] _normal;
    private readonly double _level;
    private readonly Box _box;

    public BoxedEquation(ReadOnlySpan<double> normal, double value, Box box)
    {
        _box = Ensure.NotNull(box);
        Ensure.Length(normal, box.Dimension);
        (_normal, _level) = OrthonormalEquations.Normalize(normal, value);
    }

    public int Dimension => _normal.Length;

    /// <summary>Whether the box has a point with <c>a·x ≥ b</c> (direction 1) or with <c>a·x ≤ b</c> (direction −1).</summary>
    public bool Reaches(int direction)
    {
        double[] corner = [.. _normal.Select(a => a == 0 ? 0 : direction * a * double.PositiveInfinity)];
        return direction * Excess(corner) >= 0;
    }

    /// <summary><c>a·clamp(z) − b</c>, for a normal of unit length.</summary>
    public double Excess(ReadOnlySpan<double> z) => Measure(z, 0).Excess;

    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        // z − μa has the same projection as z, so a search from there recovers the digits that a large μ cannot hold.
        z.CopyTo(destination);
        for (int pass = 0; pass < Reprojection.MaximumPasses; pass++)
        {
            double excess = Excess(destination);
            if (excess == 0 || !double.IsFinite(excess))
            {
                break;
            }

            int direction = Math.Sign(excess);
            double multiplier = direction * MultiplierSearch.Solve(new Ray(this, destination, direction));
            for (int j = 0; j < z.Length; j++)
            {
                destination[j] = Math.FusedMultiplyAdd(-multiplier, _normal[j], destination[j]);
            }
        }

        for (int j = 0; j < z.Length; j++)
        {
            destination[j] = _box.Clamp(j, destination[j]);
        }
    }

    // An excess within rounding of the terms that make it up is reported as 0.
    private (double Excess, double Slope) Measure(ReadOnlySpan<double> z, double multiplier)
    {
        double excess = -_level, slope = 0, size = Math.Abs(_level);
        for (int j = 0; j < z.Length; j++)
        {
            double a = _normal[j], free = Math.FusedMultiplyAdd(-multiplier, a, z[j]), clamped = _box.Clamp(j, free);
            excess += a * clamped;
            size += Math.Abs(a * clamped);
            slope -= clamped == free ? a * a : 0;
        }

        return (Math.Abs(excess) < Tolerance * size ? 0 : excess, slope);
    }

    private readonly ref struct Ray(BoxedEquation equation, ReadOnlySpan<double> z, int direction) : MultiplierSearch.IExcess
    {
        private readonly ReadOnlySpan<double> _z = z;

        public (double Excess, double Slope) At(double multiplier)
        {
            (double excess, double slope) = equation.Measure(_z, direction * multiplier);
            return (direction * excess, slope);
        }
    }
}
