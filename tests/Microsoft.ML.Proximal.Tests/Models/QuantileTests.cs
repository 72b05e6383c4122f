namespace Microsoft.ML.Proximal.Tests.Models;

public class QuantileTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("median", false)]
    [InlineData("median", true)]
    [InlineData("quantile-unpenalized", false)]
    [InlineData("quantile-unpenalized", true)]
    [InlineData("quantile-row-weights-simplex", false)]
    [InlineData("quantile-row-weights-simplex", true)]
    public void It_reaches_the_optimum_of_the_linear_program_with_an_honest_gap(string name, bool streamed)
    {
        ReferenceCase reference = ReferenceCase.OfQuantile(name);
        Setup setup = Usual(reference.Setup with { Streamed = streamed });
        FitReport report = setup.Fit();

        Verify.Feasible(setup, report);
        Assert.True(report.Converged, report.ToString());
        Assert.Equal(new Objective(setup).At(report), report.Objective, 1e-10 * reference.NullLoss);
        Assert.Equal(reference.Optimum, report.Objective, 1e-5 * reference.NullLoss);
        Assert.Equal(setup.L1 > 0, report.OptimalityGap <= 1e-5 * reference.NullLoss);
        Assert.All(report.History.Where(_ => setup.L1 > 0), step => Assert.True(step.Objective - reference.Optimum <= step.OptimalityGap));
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(0.9)]
    [InlineData(0.99)]
    public void The_default_call_covers_its_share_of_new_rows(double quantile)
    {
        static Table Draw(int seed) => Table.Gaussian(8000, 6, (x, random) => 1000 + (300 * x[0]) + ((5 + x[1]) * Math.Exp(random.Gaussian())), seed);
        ITransformer model = Usual(new Setup(LossKind.Quantile, Draw(1)) { L1 = null, Quantile = quantile }).Model();

        Assert.True(model.GetFitReport() is { Converged: true, Warnings: [] }, model.GetFitReport().ToString());
        Assert.Equal(quantile, _ml.Regression.EvaluateQuantile(model.Transform(Draw(2).View()), quantile).Coverage, 0.05 * Math.Sqrt(quantile * (1 - quantile)));
        Assert.Equal(Math.Exp(MathNet.Numerics.Distributions.Normal.InvCDF(0, 1, quantile)), model.GetFitReport().Weights[1], 0.1 / Math.Sqrt(1 - quantile) * (quantile > 0.95 ? 5 : 2));
    }

    [Fact]
    public void The_smoothed_folds_and_start_of_a_path_are_near_the_exact_ones()
    {
        Setup setup = Setup.Synthetic(LossKind.Quantile, rows: 600);
        double exact = Enumerable.Range(0, 3).Average(fold => setup.HeldOutLoss(row => row % 3 != fold, row => row % 3 == fold));

        Assert.Equal(1, setup.WithFolds(row => row % 3, setup.L1!.Value).Fit().CrossValidation!.Selected.Loss / exact, 0.02);
        Assert.Equal(1, setup.Path(1)[0].Objective / new Objective(setup).NullLoss, 0.002);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Wide_data_and_a_column_of_dates_reach_the_tolerance(int seed)
    {
        Setup wide = Usual(Setup.Synthetic(LossKind.Quantile, rows: 150, width: 800, seed: seed) with { L1 = null });
        Setup dated = Usual(Setup.Synthetic(LossKind.Quantile, seed: seed));
        dated = dated.With(dated.Data.WithValues((x, _, j) => j == 1 ? 45_000 + MathF.Round(100 * x) : x));

        Assert.Equal(FitStopReason.GapClosed, wide.Fit().StopReason);
        Assert.Equal(FitStopReason.GapClosed, dated.Fit().StopReason);
    }

    // Rounding moves the steps of each stage of smoothing by a few.
    [Fact]
    public void Unscaled_features_take_about_the_steps_of_scaled_ones()
    {
        Setup plain = Setup.Synthetic(LossKind.Quantile);
        FitReport report = Verify.Optimal(plain.With(plain.Data.WithValues((x, _, j) => x * (j % 2 == 0 ? 1e-6f : 1e9f))));

        Assert.InRange(report.Iterations, 1, 1.2 * plain.Fit().Iterations);
    }

    [Theory]
    [InlineData(6, 14)]
    [InlineData(200, 1)]
    public void Extreme_shapes_reach_the_default_tolerance(int rows, int width)
    {
        Setup setup = Usual(Setup.Synthetic(LossKind.Quantile, rows, width, seed: 3));
        FitReport report = setup.Fit();

        Verify.Honest(setup, report);
        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
    }

    [Fact]
    public void A_stream_gives_the_same_model_in_a_bounded_number_of_passes()
    {
        Setup setup = Usual(Setup.Synthetic(LossKind.Quantile, rows: 2000, width: 20) with { L1 = null });
        FitReport streamed = (setup with { Streamed = true }).Fit();

        Assert.InRange(streamed.Passes, 1, 120);
        Assert.Equal(1, streamed.Objective / (setup with { L1 = streamed.L1Regularization }).Fit().Objective, 1e-4);
    }

    [Theory]
    [InlineData(0.5)]
    [InlineData(0.9)]
    public void Many_tied_labels_take_no_more_steps(double quantile)
    {
        Setup counts = Usual(Setup.Synthetic(LossKind.Poisson, rows: 5000) with { Loss = LossKind.Quantile, L1 = 0.01, Quantile = quantile });
        counts = counts.With(counts.Data.WithValues((x, _, _) => x > 0 ? 1 : 0).WithLabels((label, _) => Math.Max(0, label - 2)));
        FitReport tied = counts.Fit();
        FitReport apart = counts.With(counts.Data.WithLabels((label, row) => label + MathF.Sin(row))).Fit();

        Verify.Honest(counts, tied);
        Assert.Equal(FitStopReason.GapClosed, tied.StopReason);
        Assert.InRange(tied.History.Count, 1, 2 * apart.History.Count);
    }

    [Fact]
    public void A_fill_value_counts_as_any_high_label_does()
    {
        Setup setup = Usual(Setup.Synthetic(LossKind.Quantile, rows: 500));
        FitReport FitWith(float high) => setup.With(setup.Data.WithLabels((label, row) => row % 50 == 0 ? high : label)).Fit();

        Assert.Equal(FitWith(100).Weights, FitWith(1e12f).Weights, (expected, actual) => Math.Abs(expected - actual) < 0.01);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(double.NaN)]
    public void A_quantile_outside_the_open_interval_is_refused(double quantile) =>
        Verify.Fails<ArgumentException>((Setup.Synthetic(LossKind.Quantile) with { Quantile = quantile }).Trainer, "Quantile", "above 0 and below 1");

    [Fact]
    public void Its_metrics_are_the_pinball_loss_and_the_coverage()
    {
        IDataView scored = _ml.Data.LoadFromEnumerable(new[] { (1f, 3f, 1f), (5f, 3f, 2f), (3f, 3f, 1f), (float.NaN, 3f, 1f) }.Select(row => new { Label = row.Item1, Score = row.Item2, Weight = row.Item3 }));
        QuantileMetrics metrics = _ml.Regression.EvaluateQuantile(scored, 0.9, exampleWeightColumnName: "Weight");

        Assert.Equal((0.2 + (2 * 1.8)) / 4, metrics.PinballLoss, 1e-12);
        Assert.Equal(0.5, metrics.Coverage);
        Verify.Fails<ArgumentException>(() => _ml.Regression.EvaluateQuantile(scored, 0.9, scoreColumnName: "Scores"), "score column 'Scores'");
    }

    private static Setup Usual(Setup setup) => setup.With(options => options.Tolerance = new ProximalQuantileRegressionTrainer.Options().Tolerance);
}
