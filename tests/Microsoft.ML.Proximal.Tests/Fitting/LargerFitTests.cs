namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Data large enough for threads, float and sampled Hessians, narrowed rows and matrix-free steps to come into play.</summary>
public class LargerFitTests
{
    /// <summary>Among the twins, the features from this one on are copies of the first ten.</summary>
    private const int Distinct = 1500;

    public static TheoryData<LossKind, string> Shapes => new()
    {
        { LossKind.Squared, "tall" },
        { LossKind.Squared, "square" },
        { LossKind.Squared, "collinear" },
        { LossKind.Squared, "sparse" },
        { LossKind.Squared, "ridge" },
        { LossKind.Squared, "no intercept" },
        { LossKind.Squared, "extreme" },
        { LossKind.Logistic, "no intercept" },
        { LossKind.Logistic, "extreme" },
        { LossKind.Logistic, "twins" },
        { LossKind.Logistic, "tall" },
        { LossKind.Logistic, "rare" },
        { LossKind.Logistic, "collinear" },
        { LossKind.Logistic, "wide" },
        { LossKind.Logistic, "sparse" },
        { LossKind.Poisson, "streamed" },
        { LossKind.Poisson, "ridge" },
        { LossKind.Huber, "square" },
    };

    [Theory]
    [MemberData(nameof(Shapes))]
    public void The_fit_is_optimal_and_the_same_to_the_last_bit_on_any_number_of_threads(LossKind loss, string shape)
    {
        Setup setup = Shaped(loss, shape);
        IDataView view = setup.View;
        FitReport report = setup.With(options => options.NumberOfThreads = 1).Fit(view);
        Assert.All([2, 7], threads => Verify.Identical(report, setup.With(options => options.NumberOfThreads = threads).Fit(view)));
        AssertOptimal(setup, report);
    }

    [Theory]
    [InlineData(LossKind.Squared, "wide")]
    [InlineData(LossKind.Squared, "collinear")]
    [InlineData(LossKind.Logistic, "tall")]
    [InlineData(LossKind.Logistic, "wide")]
    [InlineData(LossKind.Logistic, "twins")]
    [InlineData(LossKind.Poisson, "streamed")]
    [InlineData(LossKind.Huber, "square")]
    public void Each_point_of_a_path_is_optimal_however_uneven_its_strides(LossKind loss, string shape)
    {
        Setup setup = Shaped(loss, shape);
        double[] grid = [.. new[] { 40, 39, 38, 37, 30, 29.99, 29, 28, 28, 27, 25, 21, 13, 12, 11, 10, 9, 8, 7 }.Select(power => setup.L1!.Value * Math.Pow(1.07, power))];
        Assert.All(setup.Path(grid), report => AssertOptimal(setup with { L1 = report.L1Regularization }, report));
    }

    [Fact]
    public void Copies_of_some_features_do_not_slow_the_steps_of_the_rest()
    {
        Setup copies = Shaped(LossKind.Logistic, "twins"), single = Shaped(LossKind.Logistic, "sparse");
        FitReport expected = single.With(single.Data.WithValues((x, _, j) => j < Distinct ? x : 0)).Fit(), report = copies.Fit();
        Assert.Equal(expected.Objective, report.Objective, 1e-7 * expected.Objective);
        Assert.InRange(report.Iterations, 1, 2 * expected.Iterations);
    }

    [Fact]
    public void One_trainer_can_fit_on_several_threads_at_once()
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic) with { L1 = null, Rules = [Rule.SumTo([0, 1], 0)] };
        IEstimator<ITransformer> trainer = setup.Trainer();
        FitReport expected = setup.With(options => options.NumberOfThreads = 1).Fit();
        Parallel.For(0, 6, _ => Verify.Identical(expected, trainer.Fit(setup.View).GetFitReport()));
    }

    [Fact]
    public void Pooled_storage_carries_nothing_from_one_fit_to_another()
    {
        Setup dense = Shaped(LossKind.Logistic, "square"), gaps = dense.With(dense.Data.WithValues((x, i, j) => (i + j) % 2 == 0 ? x : 0));
        FitReport[] expected = [dense.Fit(), gaps.Fit()];
        Parallel.For(0, 8, turn => Verify.Identical(expected[turn % 2], (turn % 2 == 0 ? dense : gaps with { Sparse = true }).Fit()));
    }

    // Each slope, penalty included, is 0 where the weight is not, and within the threshold where it is.
    private static void AssertOptimal(Setup setup, FitReport report)
    {
        var objective = new Objective(setup);
        double[] slopes = objective.Evaluate([.. report.Weights], report.Intercept).Slope;
        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Assert.InRange(report.Iterations, 0, 3000);
        Assert.All(report.Weights, (weight, j) =>
        {
            // A large mean multiplies the intercept's own small slope, which is judged apart.
            double slope = slopes[j] - (setup.FitIntercept ? objective.Means[j] * slopes[^1] : 0), deviation = objective.Deviations[j];
            Assert.InRange(Math.Abs(deviation > 0 ? slope / deviation : weight), 0, (deviation > 0 && weight == 0 ? setup.L1!.Value : 0) + 1e-7);
        });
        Assert.InRange(Math.Abs(setup.FitIntercept ? slopes[^1] : 0), 0, 1e-7);
    }

    private static Setup Shaped(LossKind loss, string shape)
    {
        var random = new Random(5);
        Setup setup = shape switch
        {
            "tall" or "rare" => Setup.Synthetic(loss, 70_000, 20) with { L1 = 0.001 },
            "streamed" => Setup.Synthetic(loss, 70_000, 20) with { L1 = 0.001, Streamed = true },
            "square" or "collinear" => Setup.Synthetic(loss, 1500, 600) with { L1 = 0.004 },
            "no intercept" => Setup.Synthetic(loss, 1500, 1200) with { L1 = 0.004, FitIntercept = false },
            "extreme" => Setup.Synthetic(loss, 1500, 1200) with { L1 = 0.004 },
            "wide" => Setup.Synthetic(loss, 150, 5000),
            "ridge" => Setup.Synthetic(loss, 60, 3000) with { L1 = 0, L2 = 0.5 },
            _ => Setup.Synthetic(loss, 2500, 2000) with { L1 = 0.003, Sparse = true },
        };
        Table data = setup.Data;
        return shape switch
        {
            "sparse" => setup.With(data.WithValues((x, _, j) => j < 3 || random.Chance(0.01) ? x : 0)),
            "twins" => Shaped(loss, "sparse") is var sparse ? sparse.With(sparse.Data.WithValues((x, i, j) => j < Distinct ? x : -2 * sparse.Data.Rows[i][j % 10])) : null,
            "extreme" => setup.With(data.WithValues((x, _, j) => (j % 4) switch { 0 => 1e-25f * x, 1 => 1e25f * x, 2 => x + 1e4f, _ => j % 8 == 3 ? 7 : x })),
            "rare" => setup.With(data.WithColumn("rare", row => row is > 1100 and < 1400 && (data.Labels[row] == 1 || row % 9 == 0) ? 1 : 0)),
            "collinear" => setup.With(data.WithValues((x, i, _) => data.Rows[i][0] + (0.001f * x))) with { L1 = 2e-5 },
            _ => setup,
        };
    }
}
