namespace Microsoft.ML.Proximal.Tests.Fitting;

public class TuningTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    private static void Tune(ProximalOptions options) => (options.CrossValidation.TuneL2, options.CrossValidation.TuneStandardization) = (true, true);

    private static Setup Uneven(LossKind loss)
    {
        Table table = Table.Synthetic(loss, rows: 120, width: 6).WithValues((x, _, j) => x * (1 + j)).WithKeys(row => row % 3);
        return new Setup(loss, table) { L1 = null }.With(options => options.CrossValidation.FoldColumnName = "Key");
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_chosen_model_can_be_fitted_again_without_the_search(LossKind loss)
    {
        FitReport tuned = Uneven(loss).With(Tune).Fit();
        CrossValidationResult result = tuned.CrossValidation!;

        Assert.Equal(result.Candidates.SelectMany(candidate => candidate.Curve).Min(point => point.Loss), result.Selected.Loss);
        Assert.Equal((result.Selected.L1Regularization, result.Selected.L2Regularization, result.Selected.Standardized), (tuned.L1Regularization, tuned.L2Regularization, tuned.Standardized));
        Assert.Contains(result.Selected, result.Curve);
        Setup again = new(loss, Uneven(loss).Data) { L1 = tuned.L1Regularization, L2 = tuned.L2Regularization, Standardize = tuned.Standardized };
        Verify.SameModel(Verify.Optimal(again), tuned, 1e-4);
    }

    [Theory]
    [InlineData(LossKind.Squared, false)]
    [InlineData(LossKind.Logistic, false)]
    [InlineData(LossKind.Logistic, true)]
    [InlineData(LossKind.Poisson, false)]
    [InlineData(LossKind.Huber, true)]
    public void Each_candidate_has_the_curve_of_separate_fits(LossKind loss, bool streamed)
    {
        Setup setup = Uneven(loss);
        IReadOnlyList<CrossValidationCandidate> candidates = (setup with { Streamed = streamed }).With(Tune).Fit().CrossValidation!.Candidates;

        bool better = candidates.SkipLast(1).Select(candidate => candidate.LowestLoss).MinBy(point => point.Loss)!.Standardized;
        (bool, bool, bool)[] lassoNetRidge = [(true, false, true), (true, true, true), (true, false, false), (true, true, false), (false, true, better)];
        Assert.Equal(lassoNetRidge, candidates.Select(candidate => candidate.Curve[1]).Select(point => (point.L1Regularization > 0, point.L2Regularization > 0, point.Standardized)));
        Assert.All(candidates.SelectMany(candidate => new[] { candidate.LowestLoss, candidate.Curve[2] }), point =>
        {
            Setup there = new(loss, setup.Data) { L1 = point.L1Regularization, L2 = point.L2Regularization, Standardize = point.Standardized };
            Assert.Equal(1, point.Loss / Enumerable.Range(0, 3).Average(fold => there.HeldOutLoss(row => row % 3 != fold, row => row % 3 == fold)), 0.005);
        });
    }

    [Fact]
    public void Many_small_effects_get_ridge_and_a_few_large_ones_the_lasso()
    {
        FitReport Fit(int effects) =>
            new Setup(LossKind.Squared, Table.Gaussian(100, 120, (row, random) => row.Take(effects).Sum() + (0.5 * random.Gaussian()))) { L1 = null }
                .With(options => options.CrossValidation.TuneL2 = true).Fit();

        Assert.InRange(Fit(120).NonZeroCoefficients.Count, 90, 120);
        Assert.Equal(0, Fit(2).L2Regularization);
    }

    // Rare features of pure noise are as cheap as any other once they are standardized.
    [Fact]
    public void Standardizing_is_turned_off_where_it_only_magnifies_noise_and_on_where_it_helps()
    {
        Table table = Table.Gaussian(80, 100, (row, random) => row.Take(8).Sum() + (2 * random.Gaussian()));
        bool Standardizes(float signalScale) => new Setup(LossKind.Squared, table.WithValues((x, _, j) => j < 8 ? signalScale * x : x)) { L1 = null }
            .With(options => options.CrossValidation.TuneStandardization = true).Fit().Standardized;

        Assert.Equal((false, true), (Standardizes(30), Standardizes(1 / 30f)));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    public void With_L1_given_only_L2_is_chosen(double l1)
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic, rows: 60, width: 8) with { L1 = l1 };
        FitReport report = setup.With(options => options.CrossValidation.TuneL2 = true).Fit();

        Assert.All(report.CrossValidation!.Candidates.SelectMany(candidate => candidate.Curve), point => Assert.Equal(l1, point.L1Regularization));
        Assert.True(report.L2Regularization > 0);
        Verify.Optimal(setup with { L2 = report.L2Regularization }, report);
    }

    [Fact]
    public void Tuning_keeps_constraints_and_refits_with_its_choice()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, rows: 30) with { L1 = null, Rules = [Rule.Simplex([0, 1, 2], 1)] };
        FitReport tuned = setup.With(Tune).With(options => options.Refit = true).Fit();
        Setup again = setup with { L1 = tuned.L1Regularization, L2 = tuned.L2Regularization, Standardize = tuned.Standardized };
        Verify.SameModel(again.With(options => options.Refit = true).Fit(), tuned, 1e-4);
    }

    [Fact]
    public void One_standard_error_picks_the_sparsest_of_all_candidates()
    {
        FitReport report = (Setup.Synthetic(LossKind.Squared, width: 30) with { L1 = null }).With(Tune).With(options => options.CrossValidation.Rule = SelectionRule.OneStandardError).Fit();
        CrossValidationResult result = report.CrossValidation!;
        Assert.InRange(result.Selected.Loss, result.LowestLoss.Loss, result.LowestLoss.Loss + result.LowestLoss.StandardError);
        Assert.InRange(report.NonZeroCoefficients.Count, 3, 6);
    }

    [Fact]
    public void Several_classes_are_tuned_too()
    {
        ClassSetup setup = ClassSetup.Synthetic(rows: 60, width: 4, l1: null);
        FitReport tuned = setup.Set(Tune).Fit();
        Assert.Equal(5, tuned.CrossValidation!.Candidates.Count);
        Assert.InRange(tuned.CrossValidation.Selected.Loss, 0, setup.Fit().CrossValidation!.Selected.Loss);
        setup.With(common => common with { L2 = tuned.L2Regularization, Standardize = tuned.Standardized }).AssertUnbeaten(tuned);
    }

    [Fact]
    public void On_a_stream_the_candidates_share_their_passes()
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic) with { L1 = null, Streamed = true };
        FitReport tuned = setup.With(Tune).Fit();
        Assert.InRange(tuned.Passes, 1, 2 * setup.Fit().Passes);
        Verify.SameModel((setup with { Streamed = false }).With(Tune).Fit(), tuned, 1e-4);
    }

    [Fact]
    public void Given_L1_values_are_all_tried_largest_first()
    {
        Setup setup = (Setup.Synthetic(LossKind.Poisson) with { L1 = null }).With(options => options.CrossValidation.L1Values = [0.01, 5, 0, 0.3, 5]);
        FitReport report = Verify.Optimal(setup);
        Assert.Equal([5, 0.3, 0.01, 0], report.CrossValidation!.Curve.Select(point => point.L1Regularization));
        Assert.All(setup.With(Tune).Fit().CrossValidation!.Candidates.SelectMany(candidate => candidate.Curve), point => Assert.Contains(point.L1Regularization, (double[])[5, 0.3, 0.01, 0]));
    }

    [Fact]
    public void Text_gets_one_suggestion_unless_it_is_tuned()
    {
        var random = new Random(1);
        Table words = Table.Synthetic(LossKind.Logistic, rows: 80, width: 1000).WithValues((x, _, j) => j < 3 || random.Chance(0.005) ? x : 0);
        Setup setup = new(LossKind.Logistic, words) { L1 = null, Sparse = true };
        var logged = new List<string>();
        setup.Context.Log += (_, entry) => logged.Add(entry.Message);
        static bool Suggests(string warning) => warning.Contains("TuneL2", StringComparison.Ordinal) && warning.Contains("TuneStandardization", StringComparison.Ordinal);

        Assert.Single(setup.Fit().Warnings, Suggests);
        Assert.Single(logged, Suggests);
        Assert.DoesNotContain(setup.With(Tune).Fit().Warnings, Suggests);
        Assert.DoesNotContain((Setup.Synthetic(LossKind.Logistic, rows: 80, width: 1000) with { L1 = null }).Fit().Warnings, Suggests);
    }

    [Theory]
    [InlineData("L1Values", "L1Regularization")]
    [InlineData("TuneL2", "L2Regularization")]
    [InlineData("FoldColumnName", "SamplingKeyColumnName")]
    [InlineData("TimeOrdered", "FoldColumnName")]
    [InlineData("TimeOrdered", "SamplingKeyColumnName")]
    public void Options_that_contradict_each_other_are_both_named(string one, string other)
    {
        bool Has(string name) => name == one || name == other;
        var options = new ProximalRegressionTrainer.Options
        {
            L1Regularization = Has("L1Regularization") ? 1 : null,
            L2Regularization = Has("L2Regularization") ? 1 : 0,
            CrossValidation =
            {
                L1Values = Has("L1Values") ? [1] : [],
                TuneL2 = Has("TuneL2"),
                TimeOrdered = Has("TimeOrdered"),
                FoldColumnName = Has("FoldColumnName") ? "Key" : null,
                SamplingKeyColumnName = Has("SamplingKeyColumnName") ? "Key" : null,
            },
        };
        Verify.Fails<ArgumentException>(() => new MLContext().Regression.Trainers.Proximal(options), one, other);
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void A_bad_L1_value_is_refused(double l1) =>
        Verify.Fails<ArgumentException>(() => (Setup.Synthetic(LossKind.Squared) with { L1 = null }).With(options => options.CrossValidation.L1Values = [1, l1]).Trainer(), "L1Values");
}
