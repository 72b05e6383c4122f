namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Huber's loss must not mind how large an outlier is, or what unit the row weights have.</summary>
public class OutlierTests
{
    private static readonly Table Line = Table.Gaussian(200, 3, (x, random) => (2 * x[0]) + random.Gaussian());

    // Beyond the threshold only an outlier's side matters, so the optimum is that for a modest one.
    [Theory]
    [InlineData(1e8f, false)]
    [InlineData(1e18f, false)]
    [InlineData(1e18f, true)]
    [InlineData(-1e18f, false)]
    [InlineData(float.MaxValue, false)]
    public void The_size_of_an_outlier_changes_no_weight(float outlier, bool streamed)
    {
        Setup plain = new(LossKind.Huber, Line) { L1 = 0.01, Threshold = null, Streamed = streamed };
        Setup[] setups =
        [
            plain,
            plain with { Threshold = 1.3 },
            plain with { L1 = 0 },
            plain with { L1 = 0, L2 = 0.01 },
            plain with { L1 = 0, Rules = [Rule.Between([0, 1, 2], -20, 20)] },
            plain with { Rules = [Rule.SumTo([0, 1], 2.2)] },
            plain with { FitIntercept = false },
        ];
        Assert.All(setups, setup =>
        {
            FitReport expected = Verify.Optimal(WithOutlier(setup, MathF.CopySign(30, outlier)));
            FitReport[] reports = [WithOutlier(setup, outlier).Fit(), WithOutlier(setup, outlier).Path([1, setup.L1!.Value])[1]];
            Assert.All(reports, report =>
            {
                Assert.True(report.Converged, report.ToString());
                Assert.Equal(expected.Weights, report.Weights, (left, right) => Math.Abs(left - right) < 1e-4);
            });
        });
    }

    [Theory]
    [InlineData(1e4f, SelectionRule.OneStandardError)]
    [InlineData(1e18f, SelectionRule.OneStandardError)]
    [InlineData(1e18f, SelectionRule.LowestLoss)]
    public void Nor_does_it_spoil_the_choice_of_penalty(float outlier, SelectionRule rule)
    {
        Setup setup = new Setup(LossKind.Huber, Line) { L1 = null, Threshold = null }.With(options => options.CrossValidation.Rule = rule);
        FitReport report = WithOutlier(setup, outlier).Fit();
        Assert.Equal(setup.Fit().Weights[0], report.Weights[0], 0.05);
    }

    // Labels far from the median are no outliers if a feature explains them.
    [Fact]
    public void Heavy_tails_in_a_feature_are_fitted_exactly()
    {
        Table table = Line.WithValues((x, _, j) => j == 0 ? MathF.Exp(3 * x) : x);
        var random = new Random(2);
        Verify.Optimal(new Setup(LossKind.Huber, table.WithLabels((_, row) => (2 * table.Rows[row][0]) + (float)random.Gaussian())));
    }

    [Theory]
    [InlineData(150, 100f)]
    [InlineData(150, 0.001f)]
    [InlineData(10, 100f)]
    [InlineData(10, 0.1f)]
    public void The_unit_of_the_row_weights_changes_neither_threshold_nor_model(int width, float unit)
    {
        Table table = Table.Gaussian(100, width, (x, random) => (3 * x[0]) - (2 * x[1]) + random.Gaussian());
        Func<int, float>[] patterns = [_ => 1, row => 1 + (row % 3), row => 0.01f + (row % 7)];
        Assert.All(from pattern in patterns from l1 in new double?[] { 0.1, null } select (pattern, l1), test =>
        {
            Setup setup = new(LossKind.Huber, table.WithWeights(test.pattern)) { L1 = test.l1, Threshold = null };
            FitReport expected = setup.Fit(), report = setup.With(table.WithWeights(row => unit * test.pattern(row))).Fit();
            Assert.InRange(expected.Threshold!.Value, 0.8, 2);
            Assert.Equal(expected.Threshold.Value, report.Threshold!.Value, 1e-5);
            Verify.SameModel(expected, report, 1e-4);
        });
    }

    private static Setup WithOutlier(Setup setup, float outlier) => setup.With(Line.WithLabels((y, row) => row == 17 ? outlier : y));
}
