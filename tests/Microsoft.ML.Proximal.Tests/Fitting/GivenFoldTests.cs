namespace Microsoft.ML.Proximal.Tests.Fitting;

public class GivenFoldTests
{
    public static TheoryData<LossKind, bool> Routes => Setup.LossesStreamedOrNot;

    private static void InTime(ProximalOptions options) => options.CrossValidation.TimeOrdered = true;

    private static void ByKey(ProximalOptions options) => options.CrossValidation.FoldColumnName = "Key";

    /// <summary>The first feature's effect falls from 2 to −2 over time.</summary>
    private static Table Drifting(LossKind loss, int rows)
    {
        int row = 0;
        return Table.Gaussian(rows, 4, (x, random) => random.Label(loss, (x[0] * (2 - (4.0 * row++ / rows))) + x[1]));
    }

    // 243 rows make a first stretch of 63, and three of 60.
    [Theory]
    [MemberData(nameof(Setup.SmoothLossesStreamedOrNot), MemberType = typeof(Setup))]
    public void Time_ordered_folds_are_models_of_earlier_rows_alone(LossKind loss, bool streamed)
    {
        Setup setup = new(loss, Drifting(loss, 243));
        double expected = Enumerable.Range(0, 3).Select(fold => 63 + (60 * fold)).Average(start => setup.HeldOutLoss(row => row < start, row => row >= start && row < start + 60));
        double LossWith(bool timeOrdered) => (setup with { L1 = null, Streamed = streamed })
            .With(options => options.CrossValidation = new() { NumberOfFolds = 3, TimeOrdered = timeOrdered, L1Values = [0.02] }).Fit().CrossValidation!.Selected.Loss;

        Assert.Equal(expected, LossWith(timeOrdered: true), 1e-6);
        Assert.True(LossWith(timeOrdered: false) < 0.95 * expected);
    }

    [Fact]
    public void Rows_of_unknown_number_are_counted_by_one_more_pass()
    {
        Setup setup = new Setup(LossKind.Squared, Drifting(LossKind.Squared, 200)) { L1 = null }.With(InTime);
        Example[] examples = [.. setup.Data.Rows.Zip(setup.Data.Labels, (row, label) => new Example { Features = new(4, row), Number = label })];
        FitReport known = setup.Fit(), unknown = setup.Fit(Table.View(setup.Data.Names, examples.Where(_ => true)));
        Verify.Identical(known, unknown);
        Assert.Equal((1, 2), (known.Passes, unknown.Passes));
    }

    [Fact]
    public void Early_rows_of_one_class_cost_a_fold_and_a_warning()
    {
        Table table = Table.Synthetic(LossKind.Logistic, rows: 120).WithLabels((label, row) => row < 30 ? 0 : label);
        FitReport report = new Setup(LossKind.Logistic, table) { L1 = null }.With(InTime).Fit();
        Assert.Equal(4, report.CrossValidation!.NumberOfFolds);
        Verify.Warns(report, "4 folds instead of 5");
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLossesStreamedOrNot), MemberType = typeof(Setup))]
    public void A_fold_column_matches_folds_fitted_one_by_one(LossKind loss, bool streamed)
    {
        static int FoldOf(int row) => row < 100 ? 70 : row % 7;
        Setup setup = new(loss, Table.Synthetic(loss).WithKeys(FoldOf));
        double expected = Enumerable.Range(0, 200).CountBy(FoldOf).Sum(fold => fold.Value / 200.0 * setup.HeldOutLoss(row => FoldOf(row) != fold.Key, row => FoldOf(row) == fold.Key));
        FitReport report = (setup with { L1 = null, Streamed = streamed }).With(ByKey).With(options => options.CrossValidation.L1Values = [0.02]).Fit();

        Assert.Equal(8, report.CrossValidation!.NumberOfFolds);
        Assert.Equal(expected, report.CrossValidation.Selected.Loss, 1e-6);
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void A_fold_column_must_exist_and_have_from_two_to_a_thousand_values()
    {
        Setup With(Func<int, int> key) => new Setup(LossKind.Squared, Table.Synthetic(LossKind.Squared, rows: 1100).WithKeys(key)) { L1 = null }.With(ByKey);
        Verify.Fails<InvalidOperationException>(() => With(_ => 1).Fit(), "FoldColumnName", "only one value");
        Verify.Fails<InvalidOperationException>(() => With(row => row).Fit(), "FoldColumnName", "SamplingKeyColumnName");
        Verify.Fails<ArgumentException>(() => With(row => row).With(options => options.CrossValidation.FoldColumnName = "Year").Fit(), "no fold column 'Year'");
    }
}
