namespace Microsoft.ML.Proximal.Tests.Fitting;

public class ReferenceTests
{
    public static TheoryData<string> Names => ReferenceCase.Names;

    [Theory]
    [MemberData(nameof(Names))]
    public void Dense_data_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup);

    [Theory]
    [MemberData(nameof(Names))]
    public void Sparse_data_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup with { Sparse = true });

    // Rows this full are stored densely however they arrive. Empty columns thin them out.
    [Theory]
    [MemberData(nameof(Names))]
    public void Sparse_storage_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup with { Sparse = true, Padding = Math.Max(300, 3 * setup.Data.Width) });

    [Theory]
    [MemberData(nameof(Names))]
    public void Streamed_data_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup with { Streamed = true });

    [Theory]
    [MemberData(nameof(Names))]
    public void Data_too_wide_for_one_pass_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup with { Streamed = true, Sparse = true, Padding = 4100 });

    [Theory]
    [MemberData(nameof(Names))]
    public void Plain_steps_reach_the_optimum(string name) => AssertOptimal(name, setup => setup.With(options => options.Solver = SolverKind.Plain));

    [Theory]
    [MemberData(nameof(Names))]
    public void A_fit_stopped_early_is_feasible_with_an_honest_gap(string name)
    {
        ReferenceCase reference = ReferenceCase.Named(name);
        foreach (int limit in new[] { 1, 3, 10, 30 })
        {
            FitReport report = reference.Setup.With(options => options.MaximumNumberOfIterations = limit).Fit();
            Verify.Feasible(reference.Setup, report);
            Assert.InRange(report.Iterations, 1, limit);
            Assert.Equal(new Objective(reference.Setup).At(report), report.Objective, 1e-10 * reference.NullLoss);
            Assert.Equal(HasGap(name), report.OptimalityGap is not null);
            Assert.All(report.History.Where(_ => HasGap(name)), step => Assert.True(step.Objective - reference.Optimum <= step.OptimalityGap + (1e-13 * reference.NullLoss)));
        }
    }

    private static bool HasGap(string name) => name is not ("least-squares" or "lasso-penalty-factors" or "non-negative-least-squares" or "logistic-unpenalized");

    private static void AssertOptimal(string name, Func<Setup, Setup> vary)
    {
        ReferenceCase reference = ReferenceCase.Named(name);
        Setup setup = vary(reference.Setup);
        FitReport report = setup.Fit();

        Verify.Feasible(setup, report);
        Assert.True(report.Converged, report.ToString());
        Assert.Equal(reference.Optimum, new Objective(setup).At(report), 1e-7 * reference.NullLoss);
        Assert.Equal(reference.Optimum, report.Objective, 1e-7 * reference.NullLoss);
        Assert.True(HasGap(name) ? report.OptimalityGap <= 1e-8 * reference.NullLoss : report.OptimalityGap is null, report.ToString());

        // The interior-point method left 2e-6 of a zero, beside a run of weights of 14.
        IEnumerable<string> used = reference.Weights.Keys.Except(name == "fused-spectra" ? ["x_016"] : []);
        Assert.Equal(used.Order(), report.NonZeroCoefficients.Select(coefficient => coefficient.Name).Order());
    }
}
