namespace Microsoft.ML.Proximal.Tests.Classes;

/// <summary>Set PROXIMAL_CLASS_DRAWS to a range of seeds, such as 0..2000, for a longer run.</summary>
public class ClassOptimumTests
{
    public static TheoryData<string> Names => ReferenceCase.NamesWithClasses;

    public static TheoryData<int> Seeds => [.. Draws.Seeds("PROXIMAL_CLASS_DRAWS", 100)];

    [Theory]
    [MemberData(nameof(Names))]
    public void Dense_data_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup);

    [Theory]
    [MemberData(nameof(Names))]
    public void Sparse_storage_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup with { Sparse = true, Padding = 1000 });

    [Theory]
    [MemberData(nameof(Names))]
    public void Streamed_data_reaches_the_optimum(string name) => AssertOptimal(name, setup => setup with { Streamed = true });

    [Theory]
    [MemberData(nameof(Names))]
    public void A_fit_stopped_early_is_feasible_with_an_honest_gap(string name)
    {
        (ClassSetup setup, ReferenceCase reference) = ReferenceCase.WithClasses(name);
        foreach (int limit in new[] { 1, 10, 30, 1000 })
        {
            FitReport report = setup.Set(options => options.MaximumNumberOfIterations = limit).Fit();
            setup.AssertFeasible(report);
            Assert.Equal(setup.ObjectiveAt(report), report.Objective, 1e-10 * reference.NullLoss);
            Assert.Equal(name != "classes-free-feature", report.OptimalityGap is not null);
            Assert.All(report.History.Where(_ => name != "classes-free-feature"), step => Assert.True(step.Objective - reference.Optimum <= step.OptimalityGap + (1e-11 * reference.NullLoss)));
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_draw_keeps_the_promise(int seed) =>
        Fitting.RandomProblemTests.CheckDraw(new PinnedProblem($"classes {seed}", Classes: RandomProblem.DrawClasses(seed)));

    // No tableware has any potassium, barium or iron, so its weights for those fall forever.
    [Fact]
    public void Glass_without_a_penalty_has_no_finite_optimum() =>
        Assert.Equal(FitStopReason.NoFiniteOptimum, ClassSetup.Of(Table.Load("glass"), 0).Fit().StopReason);

    private static void AssertOptimal(string name, Func<Setup, Setup> vary)
    {
        (ClassSetup setup, ReferenceCase reference) = ReferenceCase.WithClasses(name);
        setup = setup.With(vary);
        FitReport report = setup.Fit();

        setup.AssertFeasible(report);
        Assert.True(report.Converged, report.ToString());
        Assert.Equal(reference.Optimum, setup.ObjectiveAt(report), 1e-7 * reference.NullLoss);
        Assert.Equal(reference.Optimum, report.Objective, 1e-7 * reference.NullLoss);
        Assert.True(name != "classes-free-feature" ? report.OptimalityGap <= 1e-8 * reference.NullLoss : report.OptimalityGap is null, report.ToString());
    }
}
