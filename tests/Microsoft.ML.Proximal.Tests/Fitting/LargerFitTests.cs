namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Data large enough for threads, float and sampled Hessians, narrowed rows and matrix-free steps to come into play.</summary>
public class LargerFitTests
{
    public static TheoryData<LossKind, string> Shapes => new()
    {
        { LossKind.Squared, "tall" },
        { LossKind.Squared, "square" },
        { LossKind.Squared, "collinear" },
        { LossKind.Squared, "sparse" },
        { LossKind.Squared, "ridge" },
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

        // Each slope, penalty included, is 0 where the weight is not, and within the threshold where it is.
        var objective = new Objective(setup);
        double[] slopes = objective.Evaluate([.. report.Weights], report.Intercept).Slope;
        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Assert.InRange(report.Iterations, 1, 3000);
        Assert.All(report.Weights, (weight, j) =>
            Assert.InRange(Math.Abs(slopes[j]), 0, ((weight == 0 ? setup.L1!.Value : 0) + 1e-7) * objective.Deviations[j]));
    }

    [Fact]
    public void One_trainer_can_fit_on_several_threads_at_once()
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic) with { L1 = null, Rules = [Rule.SumTo([0, 1], 0)] };
        IEstimator<ITransformer> trainer = setup.Trainer();
        FitReport expected = setup.With(options => options.NumberOfThreads = 1).Fit();
        Parallel.For(0, 6, _ => Verify.Identical(expected, trainer.Fit(setup.View).GetFitReport()));
    }

    private static Setup Shaped(LossKind loss, string shape)
    {
        var random = new Random(5);
        Setup setup = shape switch
        {
            "tall" or "rare" => Setup.Synthetic(loss, 70_000, 20) with { L1 = 0.001 },
            "streamed" => Setup.Synthetic(loss, 70_000, 20) with { L1 = 0.001, Streamed = true },
            "square" or "collinear" => Setup.Synthetic(loss, 1500, 600) with { L1 = 0.004 },
            "wide" => Setup.Synthetic(loss, 150, 5000),
            "ridge" => Setup.Synthetic(loss, 60, 3000) with { L1 = 0, L2 = 0.5 },
            _ => Setup.Synthetic(loss, 2500, 2000) with { L1 = 0.003, Sparse = true },
        };
        Table data = setup.Data;
        return shape switch
        {
            "sparse" => setup.With(data.WithValues((x, _, j) => j < 3 || random.Chance(0.01) ? x : 0)),
            "rare" => setup.With(data.WithColumn("rare", row => row is > 1100 and < 1400 && (data.Labels[row] == 1 || row % 9 == 0) ? 1 : 0)),
            "collinear" => setup.With(data.WithValues((x, i, _) => data.Rows[i][0] + (0.001f * x))) with { L1 = 2e-5 },
            _ => setup,
        };
    }
}
