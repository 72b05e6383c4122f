using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class FusionTests
{
    private static readonly string[] Bands = [.. Enumerable.Range(0, 8).Select(band => $"age.{band}")];

    public static TheoryData<LossKind, bool> LossesStreamedOrNot => Setup.LossesStreamedOrNot;

    [Theory]
    [MemberData(nameof(Setup.SmoothLossesStreamedOrNot), MemberType = typeof(Setup))]
    public void Bands_with_one_effect_merge_at_the_optimum_and_count_as_one_weight(LossKind loss, bool streamed)
    {
        FitReport report = Verify.Optimal(AgeBands(loss) with { Streamed = streamed });

        Assert.InRange(Runs(report), 3, 5);
        Assert.Equal(Runs(report), report.DegreesOfFreedom!.Value, 1e-6);
    }

    // Each mean moves by λφ over its share of the rows, until they meet.
    [Theory]
    [InlineData(0.25, 1.5, 4.5)]
    [InlineData(2, 3, 3)]
    public void Two_means_are_drawn_together_by_the_closed_form(double l1, double first, double second)
    {
        var setup = new Setup(LossKind.Squared, Table.Of([[1, 0], [1, 0], [0, 1], [0, 1]], [0, 2, 4, 6]))
        {
            L1 = l1,
            FusionFactor = 2,
            FitIntercept = false,
            Fusions = [["x0", "x1"]],
            Factors = new() { ["x0"] = 0, ["x1"] = 0 },
        };

        // Both deviations are a half.
        Assert.Equal([first, second], setup.Fit().Weights, (left, right) => Math.Abs(left - right) < 1e-9);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(1, true)]
    [InlineData(double.PositiveInfinity, true)]
    public void One_confined_weight_gives_a_list_its_gap(double factor, bool hasGap)
    {
        Setup setup = AgeBands(LossKind.Poisson);
        setup.Factors["age.3"] = factor;
        FitReport best = Verify.Optimal(setup);

        Assert.Equal(hasGap, best.StopReason == FitStopReason.GapClosed);
        Assert.All([1, 2, 4, 8], limit =>
        {
            FitReport early = setup.With(options => options.MaximumNumberOfIterations = limit).Fit();
            Assert.Equal(hasGap, early.OptimalityGap is not null);
            Verify.GapCovers(early, early.Objective - best.Objective, best.Objective);
        });
    }

    [Fact]
    public void An_ordering_may_cover_the_same_bands()
    {
        FitReport report = Verify.Optimal(AgeBands(LossKind.Logistic) with { Rules = [Rule.Increasing([.. Enumerable.Range(0, 8)])] });
        Assert.Equal(2, Runs(report));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_path_starts_where_the_first_bands_are_about_to_part(double factor)
    {
        Setup setup = AgeBands(LossKind.Logistic) with { Factors = Bands.ToDictionary(name => name, _ => factor) };
        FitReport[] path = setup.Path(10, 0.01);

        Assert.Equal(1, Runs(path[0]));
        Assert.InRange(Runs((setup with { L1 = 0.99 * path[0].L1Regularization }).Fit()), 2, 3);
        Assert.All(path, report => Verify.Optimal(setup with { L1 = null }, report));
    }

    [Theory]
    [MemberData(nameof(LossesStreamedOrNot))]
    public void Cross_validation_finds_the_steps(LossKind loss, bool streamed)
    {
        Setup setup = AgeBands(loss) with { L1 = null, Streamed = streamed };
        FitReport report = Verify.Optimal(setup.With(options => options.CrossValidation.Rule = SelectionRule.OneStandardError));
        double[] jumps = [.. report.Weights.Zip(report.Weights.Skip(1), (left, right) => Math.Abs(right - left))];

        Assert.InRange(Runs(report), 3, 6);
        Assert.Equal([2, 5], jumps.Index().OrderByDescending(jump => jump.Item).Take(2).Select(jump => jump.Index).Order());
    }

    [Fact]
    public void The_example_of_the_manual_merges_bands()
    {
        var options = new ProximalPoissonRegressionTrainer.Options
        {
            Fusions = [["age"]], // The one-hot column's levels, in their order.
            PenaltyFactors = { ["age"] = 0 }, // Only their differences are penalized.
            CrossValidation = { Rule = SelectionRule.OneStandardError },
        };
        Assert.InRange(Runs(new MLContext().Regression.Trainers.ProximalPoissonRegression(options).Fit(AgeBands(LossKind.Poisson).View).GetFitReport()), 3, 6);
    }

    [Fact]
    public void A_refit_keeps_the_merged_bands_and_gives_each_its_mean()
    {
        Setup setup = AgeBands(LossKind.Squared);
        FitReport shrunk = setup.Fit();
        FitReport refit = setup.With(options => options.Refit = true).Fit();

        Assert.Equal(Runs(shrunk), Runs(refit));
        Assert.All(Enumerable.Range(0, 8), band =>
        {
            double mean = setup.Data.Labels.Where((_, row) => shrunk.Weights[row % 8] == shrunk.Weights[band]).Average(label => (double)label);
            Assert.Equal(mean, refit.Intercept + refit.Weights[band], 1e-7);
        });
    }

    [Fact]
    public void Each_class_has_its_own_fusion()
    {
        ClassSetup setup = ClassSetup.Synthetic().With(common => common with { Fusions = [["x4", "x3", "x2", "x1"]], FusionFactor = 3 });
        FitReport report = setup.Fit();

        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        setup.AssertUnbeaten(report);
    }

    [Fact]
    public void It_is_the_toolbox_operator_as_a_penalty()
    {
        Setup plain = Setup.Synthetic(LossKind.Logistic) with { Standardize = false };
        FitReport byOperator = plain.With(options => options.Penalty = new TotalVariation(2 * plain.L1!.Value)).Fit();
        FitReport fused = (plain with { FusionFactor = 2 }).With(options => options.Fusions = [["Features"]]).Fit();

        Assert.Equal(byOperator.Objective, fused.Objective, 1e-8);
    }

    [Fact]
    public void A_spectrum_of_ten_thousand_wavelengths_is_solved_into_a_few_runs()
    {
        const int Width = 10_000;
        var random = new Random(3);
        float[][] rows = [.. Enumerable.Range(0, 100).Select(_ =>
        {
            double level = random.Gaussian();
            return Enumerable.Range(0, Width).Select(_ => (float)(level = (0.999 * level) + (0.045 * random.Gaussian()))).ToArray();
        })];
        Table data = Table.Of(rows, [.. rows.Select(row => random.Label(LossKind.Squared, (row[2000..3000].Sum() - row[7000..7500].Sum()) / 300))]);
        var setup = new Setup(LossKind.Squared, data) { L1 = 0.05, FusionFactor = 300, Fusions = [data.Names] };
        FitReport report = setup.Fit();

        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Assert.Equal(new Objective(setup).At(report), report.Objective, 1e-9);
        Assert.InRange(Runs(report), 5, 60);
        Assert.True(report.Weights[2500] > 0 && report.Weights[7250] < 0);
    }

    [Fact]
    public void Bands_that_separate_only_together_have_no_finite_optimum()
    {
        Table data = Table.Of([[1, 0], [0, 1], [1, 0], [0, 1], [0, 0], [0, 0], [0, 0]], [1, 1, 1, 1, 0, 1, 0]);
        var setup = new Setup(LossKind.Logistic, data) { Fusions = [["x0", "x1"]], Factors = new() { ["x0"] = 0, ["x1"] = 0 } };

        Assert.Equal(FitStopReason.NoFiniteOptimum, setup.Fit().StopReason);
        Verify.Optimal(setup with { Factors = new() { ["x0"] = 0 } });
    }

    [Fact]
    public void Levels_that_are_not_sorted_get_a_warning()
    {
        Setup setup = AgeBands(LossKind.Squared) with { Fusions = [["age"]] };
        Assert.Empty(setup.Fit().Warnings);
        Verify.Warns(setup.With(setup.Data with { Names = [Bands[1], Bands[0], .. Bands[2..]] }).Fit(), "Fusions", "not sorted");
    }

    [Fact]
    public void Lists_that_make_no_sense_are_refused()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared);
        void Fails(Setup wrong, params string[] words) => Verify.Fails<ArgumentException>(() => wrong.Fit(), words);

        Fails(setup with { Fusions = [["x0", "x1"], ["x1", "x2"]] }, "Fusions", "'x1'", "overlap");
        Fails(setup with { Fusions = [["x0", "x1", "x0"]] }, "Fusions", "'x0'", "more than once");
        Fails(setup with { Fusions = [["x0", "x1"]], Groups = [["x1", "x2"]] }, "Fusions", "Groups", "'x1'");
        Fails(setup with { Fusions = [["x0", "y1"]] }, "Fusions", "'y1'");
        Fails(setup with { Fusions = [[]] }, "Fusions");
        Fails(setup with { FusionFactor = -1 }, "FusionFactor");
        Fails(setup.With(setup.Data.WithOffsets(_ => 1)) with { Fusions = [["x0", "offset"]] }, "Fusions", "Offset");
        Verify.Fails<ArgumentException>(
            () => (ClassSetup.Synthetic().With(common => common with { Fusions = [["x0", "x1"]] }) with { GroupClasses = true }).Fit(), "Fusions", "GroupClasses");
        Verify.Fails<ArgumentException>(() => Houses.Draw().Estimator(options => options.Fusions = [["Size", "Age"]]), "Fusions");
    }

    /// <summary>Eight one-hot bands, whose effect steps up after the third and down after the sixth. Only their differences are penalized.</summary>
    private static Setup AgeBands(LossKind loss)
    {
        var random = new Random(1);
        double[] effects = [-1, -1, -1, 1.5, 1.5, 1.5, 0, 0];
        float[][] rows = [.. Enumerable.Range(0, 800).Select(row => effects.Select((_, band) => band == row % 8 ? 1f : 0).ToArray())];
        var data = new Table(Bands, rows, [.. rows.Select((_, row) => random.Label(loss, effects[row % 8]))]);
        return new Setup(loss, data) { L1 = 0.06, Fusions = [Bands], Factors = Bands.ToDictionary(name => name, _ => 0.0) };
    }

    private static int Runs(FitReport report) => 1 + report.Weights.Zip(report.Weights.Skip(1)).Count(pair => pair.First != pair.Second);
}
