namespace Microsoft.ML.Proximal.Tests.Constraints;

public class PartialOrderTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_table_rises_along_both_axes_at_the_optimum(LossKind loss)
    {
        FitReport report = Verify.Optimal(Grid(loss, side: 3, rows: 90));
        Assert.Contains(report.Constraints, status => status.IsBinding);
    }

    // Robertson, Wright and Dykstra: a cell's value is the largest, over upper sets with it, of the least mean of their part in a lower set with it.
    [Fact]
    public void Without_a_penalty_it_is_the_max_min_formula_of_isotonic_regression()
    {
        Setup setup = Grid(LossKind.Squared, side: 4, rows: 16) with { L1 = 0, FitIntercept = false };
        int[] cells = [.. Enumerable.Range(0, 16)];
        static bool Has(int set, int cell) => ((set >> cell) & 1) == 1;
        bool IsUpper(int set) => cells.All(cell => !Has(set, cell) || ((cell % 4 == 3 || Has(set, cell + 1)) && (cell >= 12 || Has(set, cell + 4))));
        int[] upperSets = [.. Enumerable.Range(0, 1 << 16).Where(IsUpper)];
        double Mean(int set) => cells.Where(cell => Has(set, cell)).Average(cell => (double)setup.Data.Labels[cell]);
        double Value(int cell) => upperSets.Where(set => Has(set, cell)).Max(set => upperSets.Where(rest => !Has(rest, cell)).Min(rest => Mean(set & ~rest)));

        Assert.Equal(cells.Select(Value), setup.Fit().Weights, (expected, actual) => Math.Abs(expected - actual) < 1e-9);
    }

    [Fact]
    public void A_table_of_1600_cells_is_cross_validated_to_a_closed_gap()
    {
        Setup setup = Grid(LossKind.Squared, side: 40, rows: 8000) with { L1 = null, Sparse = true };
        FitReport report = setup.Fit();

        Verify.Feasible(setup, report);
        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Assert.Equal(new Objective(setup with { L1 = report.L1Regularization }).At(report), report.Objective, 1e-9);
    }

    // The reported multipliers must balance the gradient, be 0 where a row has slack, and have the sign of its side.
    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void A_thousand_rows_that_order_two_weights_meet_the_optimality_conditions(int side)
    {
        var random = new Random(4);
        Table data = Table.Gaussian(1000, 200, (row, noise) => row.Select((x, j) => x * ((j / 200.0) + Math.Sin(j))).Sum() + noise.Gaussian());
        int[][] pairs = [.. Enumerable.Range(0, 1000).Select(_ => random.Next(199) is var low ? new[] { low, random.Next(low + 1, 200) } : [])];
        (double lower, double upper) = side > 0 ? (double.NegativeInfinity, 0.0) : (0.0, double.PositiveInfinity);
        var setup = new Setup(LossKind.Squared, data) { Rules = [.. pairs.Select(pair => Rule.Linear(data.Names, pair, [2 * side, -2 * side], lower, upper))] };
        FitReport report = setup.With(options => options.Tolerance = 1e-12).Fit();

        Verify.Feasible(setup, report);
        var objective = new Objective(setup);
        double[] slopes = objective.Evaluate([.. report.Weights], report.Intercept).Slope;
        foreach ((int[] pair, ConstraintStatus status) in pairs.Zip(report.Constraints))
        {
            double push = 2 * side * status.Multiplier!.Value;
            Assert.InRange(push, 0, status.IsBinding ? double.MaxValue : 0);
            slopes[pair[0]] += push;
            slopes[pair[1]] -= push;
        }

        Assert.All(report.Weights, (weight, j) => Assert.InRange(Math.Abs(slopes[j]), 0, 1e-7 + (weight == 0 ? 0.02 * objective.Deviations[j] : 0)));
        Assert.InRange(report.Constraints.Count(status => status.Multiplier != 0), 50, 1000);
    }

    [Fact]
    public void Orderings_in_a_circle_give_equal_weights()
    {
        FitReport report = Verify.Optimal(Setup.Synthetic(LossKind.Logistic) with { Rules = [Rule.Increasing(0, 1, 2), Rule.Increasing(2, 0)] });
        Assert.Single(report.Weights.Take(3).Distinct());
    }

    [Fact]
    public void Bounds_that_contradict_the_order_are_refused()
    {
        Rule[] rules = [Rule.Increasing(3, 2), Rule.Increasing(2, 1), Rule.Increasing(1, 0), Rule.Between([3], 2, 3), Rule.Between([0], 0, 1)];
        Verify.Fails<InfeasibleConstraintsException>(() => (Setup.Synthetic(LossKind.Squared) with { Rules = rules }).Fit(), "cannot all hold");
    }

    /// <summary>A one-hot table whose effect rises gently, so that noise breaks the order in many places.</summary>
    private static Setup Grid(LossKind loss, int side, int rows)
    {
        var random = new Random(2);
        int[] axis = [.. Enumerable.Range(0, side)];
        int cells = side * side;
        Table data = Table.Of(
            [.. Enumerable.Range(0, rows).Select(row => Enumerable.Range(0, cells).Select(cell => cell == row % cells ? 1f : 0).ToArray())],
            [.. Enumerable.Range(0, rows).Select(row => random.Label(loss, 0.4 * ((row % side) + (row % cells / side)) / side))]);
        Rule Along(int first, int stride) => Rule.Increasing([.. axis.Select(i => first + (i * stride))]);
        return new Setup(loss, data) { L1 = 0.002, Rules = [.. axis.Select(i => Along(i * side, 1)), .. axis.Select(i => Along(i, side))] };
    }
}
