namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>A cold fit, a warm start, a path and a cross-validation must agree on the model, the verdict and roughly the effort.</summary>
public class EntryPointTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [InlineData(LossKind.Logistic, false)]
    [InlineData(LossKind.Logistic, true)]
    [InlineData(LossKind.Poisson, false)]
    public void None_calls_a_receding_fit_converged(LossKind loss, bool streamed)
    {
        Setup setup = WithLeak(loss) with { Factors = new() { ["leak"] = 0 }, Streamed = streamed };
        ITransformer cold = setup.Model();
        FitReport[] reports =
        [
            cold.GetFitReport(),
            setup.FitFrom(Setup.Parameters(cold)),
            (setup with { L1 = 0 }).FitFrom(Setup.Parameters(cold)),
            (setup with { L1 = null }).Fit(),
            setup.With(options => options.Refit = true).Fit(),
            .. setup.Path(),
            .. setup.Path([0.1, 0.05, 0.01, 0]),
            .. setup.With(options => options.Refit = true).Path(10),
        ];
        Assert.All(reports, report => Assert.Equal((false, FitStopReason.NoFiniteOptimum), (report.Converged, report.StopReason)));
    }

    [Theory]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void A_path_sees_recession_that_begins_only_without_the_penalty(LossKind loss) =>
        Assert.Equal([true, true, false], WithLeak(loss).Path([1e-3, 1e-14, 0]).Select(report => report.Converged));

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_warm_start_has_the_zeros_of_the_cold_fit(LossKind loss)
    {
        int[] all = [.. Enumerable.Range(0, 40)];
        Rule[] rules = [Rule.Simplex(all, 1), Rule.SumTo(all, 0), Rule.L1Ball(all, 0.7), Rule.L2Ball(all, 0.5)];
        Assert.All(from seed in Enumerable.Range(0, 6) from rule in rules select (seed, rule), draw =>
        {
            Setup setup = Setup.Synthetic(loss, width: 40, seed: draw.seed) with { Rules = [draw.rule] };
            ITransformer cold = setup.Model();
            Verify.SameModel(cold.GetFitReport(), setup.FitFrom(Setup.Parameters(cold)), 1e-4);
        });
    }

    // Steps stand in for time: each is one product with a Hessian, and they pay for the exact finishes too.
    [Theory]
    [InlineData(LossKind.Poisson, 1)]
    [InlineData(LossKind.Poisson, 0.01)]
    [InlineData(LossKind.Squared, 1e-4)]
    [InlineData(LossKind.Logistic, 1e-4)]
    [InlineData(LossKind.Huber, 1e-4)]
    public void A_cold_fit_takes_few_more_steps_than_a_path_to_its_penalty(LossKind loss, double l1) => Assert.All(Enumerable.Range(0, 4), seed =>
    {
        double Label(float[] x, Random random)
        {
            double score = (5 * x[0]) + (3 * x[1]) - (2 * x[4]);
            return loss is LossKind.Poisson or LossKind.Tweedie ? Math.Round(Math.Max(0, Math.Exp(score) + (Math.Exp(score / 2) * random.Gaussian()))) : random.Label(loss, score);
        }

        var setup = new Setup(loss, Table.Gaussian(100, 1000, Label, seed)) { L1 = l1 };
        double start = setup.Path(1)[0].L1Regularization;
        FitReport[] path = setup.Path([.. Enumerable.Range(0, 30).Select(point => l1 * Math.Pow(start / l1, point / 29.0))]);
        FitReport cold = setup.Fit();

        Assert.True(cold.Converged, cold.ToString());
        Assert.Equal(path[0].Objective, cold.Objective, 2e-8 * path[^1].Objective);
        Assert.InRange(cold.Iterations, 1, 3 * path.Sum(point => point.Iterations));
    });

    /// <summary>Adds an indicator that is 1 on two rows whose label is 0.</summary>
    private static Setup WithLeak(LossKind loss)
    {
        Table table = Table.Synthetic(loss);
        int[] zeros = [.. Enumerable.Range(0, table.Labels.Length).Where(row => table.Labels[row] == 0).Take(2)];
        return new Setup(loss, table.WithColumn("leak", row => zeros.Contains(row) ? 1 : 0));
    }
}
