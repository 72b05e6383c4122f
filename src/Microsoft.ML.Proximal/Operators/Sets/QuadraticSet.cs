using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>{x : xᵀAx + b·x ≤ c}</c>. The projection of a point outside is <c>(I + 2μA)⁻¹(z − μb)</c> for the <c>μ</c> that puts it
/// on the surface: one eigendecomposition on construction, then a scalar root search for each point.
/// </summary>
public sealed class QuadraticSet : IConvexSet
{
    // In the basis of the eigenvectors the set is Σ λᵢxᵢ² + bᵢxᵢ ≤ c, divided through so that the largest λᵢ is 1.
    private readonly RowMatrix _basis;
    private readonly double[] _curvatures;
    private readonly double[] _slopes;
    private readonly double _upper;

    // With no interior the set is flat: its curved coordinates are pinned, and no finite multiplier gets there.
    private readonly bool _isFlat;

    /// <summary>Creates the set, which must not be empty.</summary>
    /// <param name="matrix">The symmetric positive semidefinite matrix <c>A</c>.</param>
    /// <param name="vector">The vector <c>b</c>; null or empty for zeros.</param>
    /// <param name="upper">The bound <c>c</c>.</param>
    public QuadraticSet(Matrix<double> matrix, Vector<double>? vector, double upper)
    {
        var form = new DiagonalizedQuadratic(matrix, vector);
        double length = Euclidean.Norm(form.Vector), noise = 16 * form.Vector.Length * Euclidean.Precision * length;
        double scale = form.Eigenvalues.Max() is > 0 and var largest ? largest : length > 0 ? length : 1;
        _basis = form.Basis;
        _curvatures = [.. form.Eigenvalues.Select(value => value / scale)];
        _slopes = [.. form.RotatedVector.Select((slope, i) => _curvatures[i] == 0 && Math.Abs(slope) <= noise ? 0 : slope / scale)];
        _upper = Ensure.Finite(upper) / scale;

        double depth = _slopes.Select((slope, i) => slope == 0 ? 0 : slope / (4 * _curvatures[i]) * slope).Sum();
        if (_upper < -depth * (1 + 1e-12))
        {
            throw new ArgumentException($"The set is empty: the quadratic is never below {-depth * scale}.", nameof(upper));
        }

        _isFlat = _upper <= -depth * (1 - (16 * Euclidean.Precision));
    }

    /// <inheritdoc cref="QuadraticSet(Matrix{double}, Vector{double}, double)"/>
    public QuadraticSet(double[,] matrix, ReadOnlySpan<double> vector, double upper)
        : this(RowMatrix.FromArray(matrix), RowMatrix.FromSpan(vector), upper)
    {
    }

    /// <inheritdoc/>
    public void Project(ReadOnlySpan<double> z, Span<double> destination)
    {
        Ensure.Spans(z, destination, _slopes.Length);
        Reprojection.Run(this, z, destination, static (set, x) => set.MoveOnto(x));
    }

    private void MoveOnto(Span<double> x)
    {
        using var buffer = new PooledSpan(x.Length);
        Span<double> rotated = buffer.Span;
        _basis.Multiply(x, rotated);
        var path = new Path(this, rotated);
        if (!_isFlat && path.At(0).Excess <= 0)
        {
            return;
        }

        double multiplier = _isFlat ? double.PositiveInfinity : MultiplierSearch.Solve(path);
        for (int i = 0; i < x.Length; i++)
        {
            rotated[i] = Coordinate(i, rotated[i], multiplier);
        }

        _basis.MultiplyTransposed(rotated, x);
    }

    private double Coordinate(int i, double z, double multiplier) => _curvatures[i] > 0
        ? (z / (1 + (2 * _curvatures[i] * multiplier))) - (_slopes[i] / ((1 / multiplier) + (2 * _curvatures[i])))
        : _slopes[i] == 0 ? z : z - (multiplier * _slopes[i]);

    private readonly ref struct Path(QuadraticSet set, ReadOnlySpan<double> z) : MultiplierSearch.IExcess
    {
        private readonly ReadOnlySpan<double> _z = z;

        public (double Excess, double Slope) At(double multiplier)
        {
            double excess = -set._upper, slope = 0;
            for (int i = 0; i < _z.Length; i++)
            {
                double x = set.Coordinate(i, _z[i], multiplier), curvature = set._curvatures[i];
                double half = curvature > 0 ? curvature * x : 0, gradient = (2 * half) + set._slopes[i];
                excess += (half + set._slopes[i]) * x;
                slope -= gradient / (1 + (2 * curvature * multiplier)) * gradient;
            }

            return (excess, slope);
        }
    }
}
