using System.Text.RegularExpressions;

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
            Assert.All(report.History, step => Assert.False(step.Objective - reference.Optimum > step.OptimalityGap + (1e-11 * reference.NullLoss)));
        }
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_draw_ends_feasible_and_optimal_or_as_documented(int seed)
    {
        ClassSetup setup = RandomProblem.DrawClasses(seed);
        FitReport report = setup.Fit();
        bool mayRecede = setup.Common.L1 + setup.Common.L2 == 0 || setup.Common.Factors.ContainsValue(0);

        // The two limits that docs/constraints.md states. The fit must say so, and still be feasible.
        bool recedesOnCurve = mayRecede && report.StopReason == FitStopReason.IterationLimit && setup.Rules.Any(rule => Regex.IsMatch($"{rule.Constraint}", "L2Ball|Quadratic|From"));
        if (recedesOnCurve || (!report.Converged && ConstrainsScalesFarApart(setup.Common with { Rules = setup.Rules })))
        {
            setup.AssertFeasible(report);
            Verify.Warns(report, "did not converge");
            return;
        }

        Assert.True(report.Converged || (mayRecede && report.StopReason == FitStopReason.NoFiniteOptimum), report.ToString());
        setup.AssertUnbeaten(report);
    }

    [Theory]
    [InlineData("a class without rows, whose constraints or rivals move its score", 540, 1407, 1485, 1503, 2988)]
    [InlineData("classes that are all but separated", 60, 327, 1131, 1233, 1815, 2226, 3888)]
    [InlineData("many points that minimize a quadratic model", 738)]
    [InlineData("large terms that cancel, whose rounding swamps the penalty's slope", 48, 320, 670, 1304)]
    [InlineData("a flat model that could use up all steps of the fit", 483)]
    public void Draws_of_a_hard_kind_reach_the_least_objective(string kind, params int[] seeds) =>
        Assert.All(seeds, seed =>
        {
            ClassSetup setup = RandomProblem.DrawClasses(seed);
            FitReport report = setup.Fit();
            Assert.True(report.Converged || report.StopReason == FitStopReason.NoFiniteOptimum, $"With {kind}: {report}");
            setup.AssertUnbeaten(report);
        });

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
        Assert.False(report.OptimalityGap > 1e-8 * reference.NullLoss, report.ToString());
    }

    private static bool ConstrainsScalesFarApart(Setup setup)
    {
        double[] sizes = [.. Enumerable.Range(0, setup.Data.Width).Select(slot => setup.Data.Rows.Max(row => Math.Abs((double)row[slot]))).Where(size => size > 0)];
        return setup.Rules.Any(rule => rule.Slots.Length > 1) && sizes.Length > 0 && sizes.Max() > 1e8 * sizes.Min();
    }
}
