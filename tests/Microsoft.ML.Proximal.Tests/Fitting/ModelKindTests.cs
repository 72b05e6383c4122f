namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>What is particular to Huber, Poisson and groups.</summary>
public class ModelKindTests
{
    private static readonly double[] Truth = [1, -0.7, 0.4, 0, 0, 0, 0, 0];

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [InlineData(1e3f)]
    [InlineData(1e6f)]
    public void Huber_recovers_the_weights_where_outliers_ruin_least_squares(float outlier)
    {
        Table table = Table.Synthetic(LossKind.Huber, rows: 2000);
        table = table.WithLabels((y, row) => row % 20 == 0 ? outlier * (2 + (row % 3)) : y);
        double Error(FitReport report) => report.Weights.Zip(Truth, (weight, truth) => Math.Abs(weight - truth)).Max();
        FitReport huber = new Setup(LossKind.Huber, table) { L1 = null, Threshold = null }.Fit();

        Assert.InRange(Error(huber), 0, 0.06);
        Assert.InRange(Error(new Setup(LossKind.Squared, table) { L1 = null }.Fit()), 0.9, double.MaxValue);

        // The noise has a deviation of 0.5.
        Assert.InRange(huber.Threshold!.Value, 0.9 * 1.345 * 0.5, 1.2 * 1.345 * 0.5);
    }

    [Fact]
    public void The_threshold_stays_positive_when_most_rows_fit_exactly()
    {
        Table table = Table.Synthetic(LossKind.Huber);
        Table[] exact = [table.WithLabels((y, row) => row % 5 == 0 ? y : 0), table.WithLabels((_, row) => row % 20 == 0 ? 99 : table.Rows[row][0])];
        Assert.All(exact, data => Assert.InRange(Verify.Optimal(new Setup(LossKind.Huber, data) { Threshold = null, L1 = 1e-5 }).Threshold!.Value, 1e-4, 0.1));
    }

    [Fact]
    public void The_threshold_does_not_come_from_interpolating_wide_data() =>
        Assert.InRange((Setup.Synthetic(LossKind.Huber, rows: 100, width: 1000) with { Threshold = null }).Fit().Threshold!.Value, 0.5, 1.5);

    // The reference lasso on tecator's collinear spectra leaves residuals of about 2.5, where the label's deviation is 12.7.
    [Fact]
    public void The_threshold_follows_the_residuals_on_collinear_data() =>
        Assert.InRange(new Setup(LossKind.Huber, Table.Load("tecator")) { Threshold = null }.Fit().Threshold!.Value, 1, 5);

    [Theory]
    [InlineData(1e18f)]
    [InlineData(float.MaxValue)]
    public void A_fill_value_that_drowns_the_other_labels_gets_a_warning(float fill) =>
        Verify.Warns(new Setup(LossKind.Huber, Table.Synthetic(LossKind.Huber).WithLabels((y, row) => row == 9 ? fill : y)) { Threshold = null }.Fit(), "fill values");

    // With one indicator, the fitted means are the two groups' own.
    [Theory]
    [InlineData(1e9f, 3f)]
    [InlineData(0.002f, 4e4f)]
    public void Poisson_copes_with_large_counts_and_many_zeros(float usual, float flagged)
    {
        Table table = Table.Of(
            [.. Enumerable.Range(0, 2000).Select(row => new float[] { row % 2 })], [.. Enumerable.Range(0, 2000).Select(row => row < 4 ? 500 * (row % 2 == 0 ? usual : flagged) : 0)]);
        FitReport report = new Setup(LossKind.Poisson, table) { L1 = 0 }.Fit();

        Assert.True(report.Converged, report.ToString());
        Assert.Equal(Math.Log(usual), report.Intercept, 1e-3);
        Assert.Equal(Math.Log(flagged), report.Intercept + report.Weights[0], 1e-3);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_one_hot_column_is_kept_or_dropped_whole(LossKind loss)
    {
        Table table = Table.Synthetic(loss, rows: 3000);
        int Level(int row, int feature) => table.Rows[row][feature] switch { < -0.5f => 0, < 0.5f => 1, _ => 2 };
        var encoded = new Table(
            ["useful.a", "useful.b", "useful.c", "noise.a", "noise.b", "noise.c"],
            [.. table.Rows.Select((_, row) => Enumerable.Range(0, 6).Select(j => Level(row, j < 3 ? 0 : 7) == j % 3 ? 1f : 0).ToArray())],
            table.Labels);
        var setup = new Setup(loss, encoded) { L1 = 0.05, Groups = [encoded.Names[..3], encoded.Names[3..]] };
        FitReport report = Verify.Optimal(setup, (setup with { Groups = [["useful"], ["noise"]] }).Fit());
        Assert.Equal(encoded.Names[..3], report.NonZeroCoefficients.Select(coefficient => coefficient.Name));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Groups_may_not_overlap_or_mix_penalty_factors(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        Verify.Fails<ArgumentException>(() => (setup with { Groups = [["x0", "x1"], ["x1", "x2"]] }).Fit(), "Groups must not overlap", "'x1'");
        Verify.Fails<ArgumentException>(() => (setup with { Groups = [["x0", "x1"]], Factors = new() { ["x1"] = 2 } }).Fit(), "PenaltyFactors differ", "'x0', 'x1'");
    }
}
