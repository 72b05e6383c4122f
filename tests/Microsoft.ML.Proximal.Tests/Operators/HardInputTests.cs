using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Proximal.Operators;
using static Microsoft.ML.Proximal.Tests.Operators.Points;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>Inputs that four dimensions and six digits do not reach.</summary>
public class HardInputTests
{
    [Fact]
    public void Scalar_formulas_keep_their_digits_where_the_textbook_form_cancels()
    {
        // The leading terms of x − z = γλ/x and of x + 3γλx² = z.
        Assert.Equal(1, Prox(new LogBarrier(3), [-1e200], 2)[0] / 6e-200, 1e-14);
        Assert.Equal(1, Prox(new NonNegativeCube(1e10), [3e300], 1e10)[0] / 1e140, 1e-14);
        Assert.Equal(1, Prox(new NonNegativeCube(), [1e-30])[0] / 1e-30, 1e-14);
    }

    [Fact]
    public void A_total_far_smaller_than_the_point_is_not_lost()
    {
        Assert.Equal([0.5, 0, 0.5], Prox(new Simplex(), [1e300, -1e300, 1e300]));
        Assert.Equal([0, -2, 0], Prox(new L1Ball(2), [1e20, -1e21, 5]));
        AssertNear([1, 0, 0], Prox(new HyperplaneInBox([1, 1, 1], 1, Box.NonNegative), [1e20, 0, 0]), 1e-12);
    }

    [Theory]
    [InlineData("random")]
    [InlineData("ascending")]
    [InlineData("descending")]
    [InlineData("equal")]
    [InlineData("few values")]
    [InlineData("one spike")]
    public void Long_projections_match_sorting(string pattern)
    {
        const int Size = 100_000;
        var random = new Random(6);
        double[] z = [.. Enumerable.Range(0, Size).Select(j => pattern switch
        {
            "random" => random.NextDouble(),
            "ascending" => 1e-4 + (j * 1e-9),
            "descending" => 1 - (j * 1e-9),
            "equal" => 0.3,
            "few values" => random.Next(3),
            _ => j == 17 ? 0.6 : 0.1 + (1e-6 * random.NextDouble()),
        })];

        // Decimal sums have the digits to spare that doubles lack here.
        decimal sum = -1, level = decimal.MinValue;
        foreach ((int index, double entry) in z.OrderDescending().Index())
        {
            sum += (decimal)entry;
            level = Math.Max(level, sum / (index + 1));
        }

        double[] expected = [.. z.Select(entry => (double)Math.Max((decimal)entry - level, 0))], simplex = Prox(new Simplex(), z);
        AssertNear(expected, simplex, 1e-12);
        Assert.Equal(1, simplex.Sum(), 1e-11);
        AssertNear(Times(-1, expected), Prox(new L1Ball(), Times(-1, z)), 1e-12);
        AssertNear(expected, Prox(new HyperplaneInBox([.. z.Select(_ => 1.0)], 1, Box.NonNegative), z), 1e-12);
    }

    // The running sum of x − z is the dual variable of each link: within ±λ, at the limit where x jumps, and 0 at the end.
    [Theory]
    [InlineData(0.01, 0)]
    [InlineData(3, 0)]
    [InlineData(300, 0)]
    [InlineData(3, 0.01)]
    public void Total_variation_meets_its_optimality_conditions_on_a_long_signal(double strength, double trend)
    {
        var random = new Random(7);
        double[] z = [.. Enumerable.Range(0, 100_000).Select(j => (trend * j) + (j / 7000 % 3) + random.Gaussian())];
        double[] x = Prox(new TotalVariation(strength), z);
        double dual = 0;
        for (int j = 0; j < z.Length; j++)
        {
            dual += x[j] - z[j];
            double expected = j == z.Length - 1 ? 0 : x[j + 1] == x[j] ? Math.Clamp(dual, -strength, strength) : strength * Math.Sign(x[j + 1] - x[j]);
            Assert.Equal(expected, dual, 1e-7);
        }
    }

    [Fact]
    public void Isotonic_regression_matches_the_max_min_formula()
    {
        var random = new Random(7);
        double[] z = [.. Enumerable.Range(0, 60).Select(j => (j / 10.0) + random.Next(4))];
        double[] expected = [.. z.Select((_, j) => Enumerable.Range(0, j + 1).Max(from => Enumerable.Range(j, 60 - j).Min(to => z[from..(to + 1)].Average())))];
        AssertNear(expected, Prox(new IncreasingCone(), z), 1e-13);
    }

    [Theory]
    [InlineData(12, 300)]
    [InlineData(300, 12)]
    public void Rank_deficient_systems_match_the_normal_equations_of_their_factors(int rows, int columns)
    {
        Matrix<double> factor = CreateMatrix.Random<double>(5, columns, 8), matrix = CreateMatrix.Random<double>(rows, 5, 9) * factor;
        Vector<double> member = CreateVector.Random<double>(columns, 10), z = CreateVector.Random<double>(columns, 11);
        Vector<double> along = factor.Transpose() * (factor * factor.Transpose()).Solve(factor * (z - member));
        AssertNear([.. z - along], Prox(new AffineSet(matrix, matrix * member), [.. z]), 1e-11);
        AssertNear([.. member + along], Prox(new AffineImage(matrix.Transpose(), member), [.. z]), 1e-11);
    }

    [Fact]
    public void Matrices_of_zeros_and_of_one_entry_work()
    {
        Assert.Equal([1.0, 2], Prox(new AffineSet(new double[1, 2], [0]), [1, 2]));
        Assert.Equal([3.0, 4], Prox(new AffineImage(new double[2, 1], [3, 4]), [1, 2]));
        AssertNear([2], Prox(new AffineSet(new double[,] { { 3 } }, [6]), [9]), 1e-14);
        AssertNear([2], Prox(new QuadraticSet(new double[,] { { 1 } }, [], 4), [9]), 1e-14);
        AssertNear([1], Prox(new QuadraticSet(new double[,] { { 1 } }, [-2], -1), [9]), 1e-14);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(1e3)]
    [InlineData(1e6)]
    public void An_intersection_matches_closed_forms_from_far_away(double distance)
    {
        var random = new Random(12);
        double[] ones = [.. Enumerable.Repeat(1.0, 30)];
        for (int trial = 0; trial < 10; trial++)
        {
            // Projecting onto a cone and then a ball about its apex gives the projection onto both.
            double[] z = Uniform(random, 30, distance), clamped = [.. z.Select(entry => Math.Max(entry, 0))];
            AssertNear(Times(1 / Length(clamped), clamped), Prox(new SetIntersection(new L2Ball(), Box.NonNegative), z), 1e-8);
            AssertNear(Prox(new Simplex(), z), Prox(new SetIntersection(new Hyperplane(ones, 1), Box.NonNegative), z), 1e-8);
        }
    }

    [Fact]
    public void An_intersection_of_sets_that_do_not_meet_says_so()
    {
        var empty = new SetIntersection(new Box(2, 3), new L2Ball()) { MaximumNumberOfSweeps = 5000 };
        Assert.Contains("do not meet", Assert.Throws<InvalidOperationException>(() => Prox(empty, [0, 0])).Message);
    }

    [Fact]
    public void Rules_carry_non_convexity()
    {
        var count = new L0Norm();
        IProximalOperator[] rules =
        [
            new SeparableSum((new L1Norm(), [0]), (count, [1])), new AffineComposition(count, 2), new Perspective(count, 2),
            new QuadraticPerturbation(count, 1), new OrthogonalComposition(count, new double[,] { { 1, 1 } }), new NormComposition(count),
            new NormComposition(new Box(1, 2)),
        ];
        Assert.All(rules, rule => Assert.False(rule.IsConvex));
    }

    [Fact]
    public void Operators_keep_their_own_copy_of_their_arguments()
    {
        double[] weights = [1, 2];
        int[] group = [0];
        var matrix = CreateMatrix.DenseIdentity<double>(2);
        IProximalOperator[] functions =
        [
            new L1Norm(1, weights), new GroupL2Norm(1, group), new QuadraticFunction(matrix, CreateVector.Dense(weights)), new L2Ball(1, weights),
        ];
        (weights[0], group[0], matrix[0, 0]) = (9, 1, 9);
        Assert.Equal([5, 1, 7.5, 0], functions.Select(function => function.Value([1, 2])));
    }
}
