namespace Microsoft.ML.Proximal.Tests;

/// <summary>A value that is extreme in one fold, or a feature that is all but constant in one, must not decide the penalty.</summary>
public class ExtremeValueTests
{
    public static TheoryData<LossKind, bool> Routes => Setup.LossesStreamedOrNot;

    /// <summary>Counts that follow <c>exp(0.05a + 0.5b)</c>, or that score itself for a loss without a link.</summary>
    private static Table Clean(LossKind loss, int rows = 60)
    {
        var random = new Random(1);
        float[][] features = [.. Enumerable.Range(0, rows).Select(i => new float[] { 10 + (i % 20), i % 3 })];
        float Label(double score) => loss switch
        {
            LossKind.Poisson or LossKind.Tweedie => (float)Math.Round(Math.Exp(score)),
            LossKind.Logistic => random.Label(loss, 6 * (score - 1.5)),
            _ => (float)(score + (0.05 * random.Gaussian())),
        };

        return new Table(["a", "b"], features, [.. features.Select(x => Label((0.05 * x[0]) + (0.5 * x[1])))]);
    }

    private static Table WithTypo(Table table, int row, float value) => table.WithValues((x, i, j) => (i, j) == (row, 0) ? value : x);

    [Theory]
    [MemberData(nameof(Setup.SmoothLossesStreamedOrNot), MemberType = typeof(Setup))]
    public void One_extreme_value_leaves_the_other_weights_as_an_unpenalized_fit_has_them(LossKind loss, bool streamed)
    {
        foreach ((int row, float value) in new[] { (0, 1000f), (59, -1000f), (21, 300f), (0, 1e9f) })
        {
            var setup = new Setup(loss, WithTypo(Clean(loss), row, value)) { L1 = null, Streamed = streamed };
            FitReport report = setup.Fit();
            Assert.InRange(report.Weights[1] / (setup with { L1 = 0 }).Fit().Weights[1], loss == LossKind.Logistic ? 0.7 : 0.85, 1.01);
        }
    }

    [Theory]
    [MemberData(nameof(Routes))]
    public void The_curve_stays_finite_and_a_warning_names_the_value(LossKind loss, bool streamed)
    {
        Setup setup = new Setup(loss, WithTypo(Clean(loss), 0, 1000)) { Streamed = streamed }.WithFolds(row => row % 5, 1e-4);
        FitReport report = setup.Fit();

        Assert.InRange(report.CrossValidation!.Selected.Loss, 0, new Objective(setup).NullLoss);
        Verify.Warns(report, "'a' has an extreme value, 1000,", "from 11 to 29");
        Assert.Single(report.Warnings, warning => warning.Contains("extreme", StringComparison.Ordinal));
    }

    [Theory]
    [MemberData(nameof(Routes))]
    public void The_default_call_warns_too(LossKind loss, bool streamed) =>
        Verify.Warns(new Setup(loss, WithTypo(Clean(loss), 0, 1000)) { L1 = null, Streamed = streamed }.Fit(), "'a' has an extreme value, 1000,");

    [Fact]
    public void The_counts_with_a_typo_keep_their_true_slope() =>
        Assert.Equal(0.5, new Setup(LossKind.Poisson, WithTypo(Clean(LossKind.Poisson), 0, 1000)) { L1 = null }.Fit().Weights[1], 0.06);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void So_it_is_with_several_classes(bool streamed)
    {
        ClassSetup clean = ClassSetup.Synthetic(l1: null).With(common => common with { Streamed = streamed });
        int row = Array.IndexOf(clean.Data.Labels, 1f);
        FitReport report = clean.With(common => common.With(WithTypo(clean.Data, row, 1e4f))).Fit();

        Assert.InRange(report.Weights[5 + 1] / clean.Fit().Weights[5 + 1], 0.7, 1.3);
        Verify.Warns(report, "'x0' has an extreme value, 10000,");
    }

    [Theory]
    [MemberData(nameof(Routes))]
    public void Clean_data_gets_no_warning(LossKind loss, bool streamed) =>
        Assert.Empty(new Setup(loss, Clean(loss)) { L1 = null, Streamed = streamed }.Fit().Warnings);

    [Fact]
    public void An_extreme_row_that_follows_the_line_keeps_its_own_loss()
    {
        Table table = WithTypo(Clean(LossKind.Squared), 0, 100).WithLabels((label, row) => row == 0 ? 5 : label);
        var setup = new Setup(LossKind.Squared, table) { L1 = 0 };
        double expected = Enumerable.Range(0, 5).Average(fold => setup.HeldOutLoss(row => row % 5 != fold, row => row % 5 == fold));
        FitReport report = setup.WithFolds(row => row % 5, 0).Fit();

        Assert.Equal(expected, report.CrossValidation!.Selected.Loss, 1e-9);
        Assert.Empty(report.Warnings);
    }

    [Fact]
    public void Least_squares_still_takes_a_source_that_can_be_read_only_once()
    {
        Table table = WithTypo(Clean(LossKind.Squared), 0, 1000);
        var queue = new Queue<Example>(table.Rows.Zip(table.Labels, (row, label) => new Example { Features = new(2, row), Number = label }));
        IEnumerable<Example> Drain()
        {
            while (queue.TryDequeue(out Example? example))
            {
                yield return example;
            }
        }

        FitReport report = new Setup(LossKind.Squared, table) { L1 = null }.Fit(Table.View(table.Names, Drain()));
        Assert.Equal(60, report.RowsUsed);
        Assert.Equal(0.5, report.Weights[1], 0.1);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLossesStreamedOrNot), MemberType = typeof(Setup))]
    public void A_forecast_is_judged_on_its_trend_but_not_on_a_typo(LossKind loss, bool streamed)
    {
        int day = 0;
        Table table = Table.Gaussian(240, 2, (x, random) => random.Label(loss, x[1] + (day++ / 60.0) - 2)).WithValues((x, i, j) => j == 0 ? i : x);
        var setup = new Setup(loss, table) { L1 = 0, Streamed = streamed };
        FitReport Forecast(Table data) => (setup with { L1 = null }).With(data)
            .With(options => options.CrossValidation = new() { NumberOfFolds = 3, TimeOrdered = true, L1Values = [0] }).Fit();
        double expected = new[] { 60, 120, 180 }.Average(start => setup.HeldOutLoss(row => row < start, row => row >= start && row < start + 60));

        Assert.Equal(expected, Forecast(table).CrossValidation!.Selected.Loss, 1e-6);
        Verify.Warns(Forecast(WithTypo(table, 239, -1e5f)), "'x0' has an extreme value");
    }

    // The noise alone has a squared error of 4.
    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Huber)]
    public void A_segment_that_one_fold_has_barely_seen_does_not_spoil_a_forecast(LossKind loss)
    {
        double[] ratios = [.. Enumerable.Range(0, 10).Select(seed =>
        {
            int day = 0;
            Table table = Table.Gaussian(395, 2, (x, random) => 100 + (20 * Math.Sqrt(day++ / 365.0)) + (5 * x[0]) + (3 * x[1]) + (2 * random.Gaussian()), seed);
            for (int segment = 0; segment < 12; segment++)
            {
                float[] ends = [MathF.Round(segment * 364 / 12f) - 1, MathF.Round((segment + 1) * 364 / 12f) - 1];
                table = table.WithColumn($"t{segment}", t => Math.Clamp(t, ends[0], ends[1]));
            }

            double Error(bool timeOrdered)
            {
                FitReport report = new Setup(loss, table.Take(Enumerable.Range(0, 365))) { L1 = null, Threshold = null }
                    .With(options => options.CrossValidation.TimeOrdered = timeOrdered).Fit();
                double Residual(int t) => table.Labels[t] - report.Intercept - table.Rows[t].Zip(report.Weights, (x, w) => x * w).Sum();
                return Enumerable.Range(365, 30).Average(t => Math.Pow(Residual(t), 2));
            }

            return Error(timeOrdered: true) / Error(timeOrdered: false);
        })];

        Assert.InRange(ratios.Average(), 0.9, 1.05);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void Ridge_on_pure_noise_climbs_above_its_first_strength(LossKind loss)
    {
        Setup setup = new Setup(loss, Table.Gaussian(200, 20, (_, random) => random.Label(loss, 0)).WithKeys(row => row % 5)) { L1 = 0 };
        double best = new[] { 0.1, 1, 10, 100, 1000, 10_000 }.Min(l2 =>
            Enumerable.Range(0, 5).Average(fold => (setup with { L2 = l2 }).HeldOutLoss(row => row % 5 != fold, row => row % 5 == fold)));
        FitReport report = setup.With(options => options.CrossValidation = new() { FoldColumnName = "Key", TuneL2 = true }).Fit();

        Assert.InRange(report.CrossValidation!.Selected.Loss / best, 0.99, 1.0005);
    }
}
