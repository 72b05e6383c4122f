namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Which rows are held out together, and how far the search goes.</summary>
public class FoldTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Huber)]
    public void The_search_goes_on_beyond_its_grid_while_the_loss_falls(LossKind loss)
    {
        Table table = Table.Gaussian(100, 300, (x, random) => (50 * x[0]) + x[1] - x[2] + (0.1 * random.Gaussian()));
        FitReport report = new Setup(loss, table) { L1 = null, Threshold = 100 }.Fit();

        Assert.Equal(1, report.Weights[1], 0.08);
        Assert.InRange(report.L1Regularization / report.CrossValidation!.Curve[0].L1Regularization, 1e-5, 2e-3);
    }

    [Fact]
    public void So_it_does_for_counts()
    {
        Table table = Table.Gaussian(100, 300, (x, _) => Math.Round(Math.Exp(10 + x[0] + (0.01 * x[1]))));
        Assert.Equal(0.01, new Setup(LossKind.Poisson, table) { L1 = null }.Fit().Weights[1], 0.002);
    }

    // The slopes of a table of counts have closed forms: log(731/269), log(0.5/0.269) and 0.5 − 0.269.
    [Theory]
    [InlineData(LossKind.Logistic, 0.9997)]
    [InlineData(LossKind.Poisson, 0.6199)]
    [InlineData(LossKind.Squared, 0.231)]
    [InlineData(LossKind.Huber, 0.231)]
    public void Counts_fall_into_all_folds_or_get_a_warning(LossKind loss, double slope)
    {
        var table = new Table(["x"], [[0], [0], [1], [1]], [0, 1, 0, 1], [731, 269, 500, 500]);
        var setup = new Setup(loss, table) { L1 = null, Threshold = 2 };
        Setup counted = setup.With(options => options.CrossValidation.WeightsAreCounts = true);
        Assert.All([counted.Fit(), (counted with { Streamed = true }).Fit()], report =>
        {
            Assert.Equal(slope, report.Weights[0], 0.02 * slope);
            Assert.Equal((4, 5), (report.RowsUsed, report.CrossValidation!.NumberOfFolds));
            Assert.Empty(Verify.Optimal(setup, report).Warnings);
        });
        Verify.Warns(setup.Fit(), "WeightsAreCounts");
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Fractional_and_huge_counts_keep_their_whole_weight(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 1500) with { L1 = null };
        setup = setup.With(setup.Data.WithWeights(row => (row % 3) switch { 0 => 0.25f, 1 => 7.5f, _ => row == 2 ? 3e4f : 1 }));
        Verify.Optimal(setup.With(options => options.CrossValidation.WeightsAreCounts = true));
        Assert.Empty(setup.Fit().Warnings);
    }

    [Theory]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void Two_keys_make_two_folds(LossKind loss)
    {
        Table table = Table.Of([[0], [1], [3], [2]], [0, 1, 1, 0]);
        Assert.All(Enumerable.Range(0, 10), seed => Assert.Equal(2, FoldsOf(loss, table, row => row / 2, 2, seed)));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void As_many_keys_as_folds_make_that_many_folds(LossKind loss) =>
        Assert.All(Enumerable.Range(0, 10), seed => Assert.Equal(10, FoldsOf(loss, Table.Synthetic(loss, rows: 40, width: 2, seed), row => row % 10, 10, seed)));

    // Were the only two keys with the rare class to share a fold, nothing could be trained without it.
    [Fact]
    public void The_keys_of_a_rare_class_go_to_different_folds()
    {
        Table table = Table.Synthetic(LossKind.Logistic, rows: 80, width: 2).WithLabels((_, row) => row is 7 or 62 ? 1 : 0);
        Assert.All(Enumerable.Range(0, 30), seed => Assert.Equal(3, FoldsOf(LossKind.Logistic, table, row => row / 4, 3, seed)));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void One_key_makes_no_folds_and_gets_the_universal_penalty(LossKind loss) =>
        Assert.Equal(0, FoldsOf(loss, Table.Synthetic(loss), _ => 7, 5, 0));

    private static int FoldsOf(LossKind loss, Table table, Func<int, int> keyOfRow, int folds, int seed)
    {
        IDataView view = Table.View(table.Names, [.. table.Rows.Select((x, row) => new Example { Features = new(x.Length, x), Number = table.Labels[row], Key = keyOfRow(row) })], loss);
        Setup setup = new Setup(loss, table) { L1 = null }.With(options => options.CrossValidation = new() { NumberOfFolds = folds, SamplingKeyColumnName = "Key", Seed = seed });
        return setup.Fit(view).CrossValidation?.NumberOfFolds ?? 0;
    }
}
