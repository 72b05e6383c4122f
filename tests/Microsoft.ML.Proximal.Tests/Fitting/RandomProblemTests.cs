namespace Microsoft.ML.Proximal.Tests.Fitting;

/// <summary>Set PROXIMAL_DRAWS to a range of seeds, such as 0..10000, for a longer run.</summary>
public class RandomProblemTests
{
    private const int Batch = 25;

    public static TheoryData<int, int> Batches
    {
        get
        {
            var batches = new TheoryData<int, int>();
            foreach (int[] seeds in Draws.Seeds("PROXIMAL_DRAWS", 400).Chunk(Batch))
            {
                batches.Add(seeds[0], seeds.Length);
            }

            return batches;
        }
    }

    public static TheoryData<string> Pinned => PinnedProblem.Names;

    [Theory]
    [MemberData(nameof(Batches))]
    public void Every_draw_keeps_the_promise(int first, int count) =>
        Assert.All(Enumerable.Range(first, count), seed => CheckDraw(new PinnedProblem($"draw {seed}", RandomProblem.Draw(seed))));

    [Theory]
    [MemberData(nameof(Batches))]
    public void So_does_the_end_of_a_path_to_every_fifth_draw(int first, int count) => Assert.All(
        Enumerable.Range(first, count).Where(seed => seed % 5 == 0),
        seed => CheckDraw(new PinnedProblem($"path {seed}", RandomProblem.Draw(seed)) { IsPath = true }));

    [Theory]
    [MemberData(nameof(Pinned))]
    public void So_does_each_problem_that_was_once_hard(string name) => Check(PinnedProblem.Named(name));

    [Fact]
    public void Most_draws_are_inside_the_promised_range_and_some_are_not()
    {
        Setup[] setups = [.. Enumerable.Range(0, 400).Select(RandomProblem.Draw)];
        Assert.InRange(setups.Count(setup => Promise.Covers(setup, setup.Rules)), 320, 395);
        Assert.InRange(setups.Count(setup => setup.Fusions.Any(list => list.Length > 1)), 40, 120);
    }

    [Fact]
    public void A_draw_is_the_same_after_it_is_written_down() => Assert.All(Enumerable.Range(0, 60), seed =>
    {
        var problem = new PinnedProblem("", RandomProblem.Draw(seed));
        Verify.Identical(problem.Setup!.Fit(), PinnedProblem.Parse(problem.ToLine()).Setup!.Fit());
    });

    /// <summary>Checks a problem, and gives the line that pins it if it fails.</summary>
    internal static void CheckDraw(PinnedProblem problem)
    {
        Exception? failure = Record.Exception(() => Check(problem));
        Assert.True(failure is null, $"{problem.Name}: {failure?.Message}\n{(failure is null ? "" : problem.ToLine())}");
    }

    private static void Check(PinnedProblem problem)
    {
        if (problem.Setup is not { } setup)
        {
            Promise.Check(problem.Classes!, problem.Classes!.Fit());
        }
        else if (HasOneLabel(setup))
        {
            CheckOneLabel(setup);
        }
        else if (problem.IsPath && setup.L1 > 0)
        {
            Promise.Check(setup, setup.Path([.. Enumerable.Range(0, 8).Select(point => setup.L1.Value * Math.Pow(1.3, point))])[0]);
        }
        else
        {
            CheckFit(problem, setup);
        }
    }

    private static void CheckFit(PinnedProblem problem, Setup setup)
    {
        FitReport report = setup.Fit();
        Promise.Check(setup, report);
        Verify.Feasible(setup, setup.With(options => options.MaximumNumberOfIterations = 1 + (setup.Data.Width % 7)).Fit());
        if (report.StopReason is not (FitStopReason.Stalled or FitStopReason.IterationLimit))
        {
            Assert.InRange(new Objective(setup).At(report), double.NegativeInfinity, problem.Bound ?? double.PositiveInfinity);
            Assert.True(!problem.Recedes || report.StopReason == FitStopReason.NoFiniteOptimum, report.ToString());
        }
    }

    private static void CheckOneLabel(Setup setup)
    {
        FitReport report = setup.Fit();
        Verify.Feasible(setup, report);
        Verify.Warns(report, "no finite optimum", setup.Loss == LossKind.Logistic ? "only one class" : "every label is 0");
        Assert.InRange(new Objective(setup with { L1 = 0, L2 = 0 }).At(report), 0, 1e-6);
    }

    private static bool HasOneLabel(Setup setup)
    {
        float[] labels = [.. setup.Data.Labels.Where((_, row) => setup.Data.Weight(row) > 0)];
        return setup.FitIntercept && ((setup.Loss == LossKind.Logistic && labels.Distinct().Count() == 1) || (setup.HasLogLink && labels.Max() == 0));
    }
}
