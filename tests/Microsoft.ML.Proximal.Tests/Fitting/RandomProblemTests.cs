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

    [Theory]
    [MemberData(nameof(Batches))]
    public void Every_draw_ends_feasible_and_optimal_or_as_documented(int first, int count) => Assert.All(Enumerable.Range(first, count), Check);

    [Theory]
    [MemberData(nameof(Batches))]
    public void So_does_the_end_of_a_path_to_every_fifth_draw(int first, int count) => Assert.All(Enumerable.Range(first, count).Where(seed => seed % 5 == 0), CheckPath);

    [Theory]
    [InlineData(716)]
    [InlineData(1013)]
    [InlineData(2768)]
    public void A_Huber_path_under_a_quadratic_constraint_goes_on_from_a_point_without_curvature(int seed) => CheckPath(seed);

    [Theory]
    [InlineData("equations that are all but dependent", 2212, 2781, 3432, 3804, 4305, 7021, 7515)]
    [InlineData("redundant equations, at a start that meets none", 19793, 30479, 35355, 39432, 44476, 44629)]
    [InlineData("constant features in a constraint", 6813, 17879, 20152, 27347, 39025, 40045, 47795, 48453, 48480, 49905)]
    [InlineData("the same, where no L1 penalty acts", 58023, 61428, 94725, 107451, 136983)]
    [InlineData("a loss that has flattened out under a large penalty", 15391, 19654, 32398)]
    [InlineData("a quadratic set whose scale is far from the first guess", 32939, 33969, 39103, 49506)]
    [InlineData("a point that owes its objective to a constraint's rounding", 14863)]
    [InlineData("a quadratic set on more features than there are rows", 16601)]
    [InlineData("a start whose scores would overflow the exponential", 14689, 42019)]
    [InlineData("steps that creep, right beside the optimum", 24593)]
    [InlineData("more equations than they have rank", 73370, 74177, 91232, 111012, 126553)]
    [InlineData("a row of small terms beside equations of large ones", 52669, 104271, 122975, 144446)]
    [InlineData("a feasible set that one projection from 0 misses by rounding", 59059, 1010734, 1021595, 1026448)]
    [InlineData("a flat model whose minimizers line the edge of a quadratic set", 95295)]
    [InlineData("a true slope that is as slight as the features' rounding", 52692)]
    [InlineData("a valley that is flatter than the Hessian can show", 6070, 53954, 104162, 120637, 126546)]
    [InlineData("large terms that cancel, whose rounding swamps the penalty's slope", 3245, 4986, 5262, 9260, 9822, 4009245)]
    [InlineData("such terms in least squares on fewer rows than features", 6302, 7893, 4012312, 5124205)]
    [InlineData("near copies of a feature, whose tiny penalty allows large weights that cancel", 3025054)]
    [InlineData("a flat model that could use up all steps of the fit", 3870, 4002285)]
    public void Draws_of_a_hard_kind_converge_to_the_optimum(string kind, params int[] seeds) =>
        Assert.All(seeds, seed =>
        {
            Setup setup = RandomProblem.Draw(seed);
            FitReport report = setup.Fit();
            Assert.True(report.Converged, $"With {kind}: {report}");
            Verify.Unbeaten(setup, report);
        });

    // Each bound is the objective at a feasible point that the ellipsoid method finds from where plain steps stop.
    [Theory]
    [InlineData(19239, 13.47)]
    [InlineData(70752, 0.11211)]
    public void A_fit_does_not_stop_where_a_valley_goes_on(int seed, double bound)
    {
        Setup setup = RandomProblem.Draw(seed);
        FitReport report = setup.Fit();
        Verify.Feasible(setup, report);
        Assert.InRange(new Objective(setup).At(report), 0, bound);
    }

    [Theory]
    [InlineData(12627)]
    [InlineData(26229)]
    [InlineData(83994)]
    public void Steps_that_creep_towards_infinity_are_still_seen_to_recede(int seed) =>
        Assert.Equal(FitStopReason.NoFiniteOptimum, RandomProblem.Draw(seed).Fit().StopReason);

    [Fact]
    public void A_recession_that_is_seen_early_is_still_followed_to_the_infimum()
    {
        Setup setup = RandomProblem.Draw(34521);
        Assert.Equal(FitStopReason.NoFiniteOptimum, Verify.Unbeaten(setup, setup.Fit()).StopReason);
    }

    internal static void CheckPath(int seed)
    {
        Setup setup = RandomProblem.Draw(seed);
        if (setup.L1 > 0 && !HasOneLabel(setup))
        {
            Judge(setup, setup.Path([.. Enumerable.Range(0, 8).Select(point => setup.L1.Value * Math.Pow(1.3, point))])[0]);
        }
    }

    internal static void Check(int seed)
    {
        Setup setup = RandomProblem.Draw(seed);
        if (HasOneLabel(setup))
        {
            FitReport report = setup.Fit();
            Verify.Feasible(setup, report);
            Verify.Warns(report, "no finite optimum", setup.Loss == LossKind.Logistic ? "only one class" : "every label is 0");
            Assert.InRange(new Objective(setup with { L1 = 0, L2 = 0 }).At(report), 0, 1e-6);
            return;
        }

        Judge(setup, setup.Fit());
        Verify.Feasible(setup, setup.With(options => options.MaximumNumberOfIterations = 1 + (seed % 7)).Fit());
    }

    private static bool HasOneLabel(Setup setup)
    {
        float[] labels = [.. setup.Data.Labels.Where((_, row) => setup.Data.Weight(row) > 0)];
        return setup.FitIntercept && ((setup.Loss == LossKind.Logistic && labels.Distinct().Count() == 1) || (setup.HasLogLink && labels.Max() == 0));
    }

    private static void Judge(Setup setup, FitReport report)
    {
        if (report.StopReason == FitStopReason.NoFiniteOptimum)
        {
            Assert.True((setup.Loss == LossKind.Logistic || setup.HasLogLink) && (setup.L1 + setup.L2 == 0 || setup.Factors.ContainsValue(0)));
            Verify.Unbeaten(setup, report);
        }
        else
        {
            Verify.Optimal(setup, report);
        }
    }
}
