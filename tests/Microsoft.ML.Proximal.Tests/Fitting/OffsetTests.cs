using System.Text.Json.Nodes;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Tests.Integration;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class OffsetTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    public static TheoryData<LossKind, bool> Routes => Setup.LossesStreamedOrNot;

    [Theory]
    [MemberData(nameof(Routes))]
    public void Fits_paths_folds_and_warm_starts_reach_the_optimum(LossKind loss, bool streamed)
    {
        Setup setup = Shifted(loss) with { Streamed = streamed, Rules = [Rule.SumTo([0, 1, 2], 0.3)] };
        FitReport report = Verify.Optimal(setup);
        Verify.Optimal(setup with { L1 = null });
        Verify.SameModel(report, setup.Path([0.3, 0.1, setup.L1!.Value])[^1], 1e-4);
        Verify.SameModel(report, setup.FitFrom(Setup.Parameters(setup.Model())), 1e-4);
        Assert.Equal(1, setup.With(options => options.Refit = true).Fit().Weights[^1]);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void A_path_starts_at_the_null_model_with_the_offset(LossKind loss)
    {
        Setup setup = Shifted(loss);
        FitReport[] path = setup.Path(30);
        Assert.Equal("offset", Assert.Single(path[0].NonZeroCoefficients).Name);
        Assert.Equal(1, path[0].Objective / new Objective(setup).NullLoss, 1e-8);
        Assert.True(path[1].NonZeroCoefficients.Count > 1);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void Held_out_rows_are_scored_with_it(LossKind loss)
    {
        Setup setup = Shifted(loss);
        double expected = Enumerable.Range(0, 2).Average(fold => setup.HeldOutLoss(row => row % 2 != fold, row => row % 2 == fold));
        Assert.Equal(1, setup.WithFolds(row => row % 2, setup.L1!.Value).Fit().CrossValidation!.Selected.Loss / expected, 1e-4);
    }

    [Fact]
    public void Counts_with_a_log_exposure_are_rates_with_row_weights()
    {
        Table counts = Table.Synthetic(LossKind.Poisson);
        static float Exposure(int row) => 1 << (row % 4);
        var byOffset = new Setup(LossKind.Poisson, counts.WithOffsets(row => MathF.Log(Exposure(row)))) { Standardize = false };

        // The mean over rows and the mean over exposure differ by the mean exposure.
        Setup byRate = byOffset.With(counts.WithLabels((y, row) => y / Exposure(row)).WithWeights(Exposure)) with { L1 = byOffset.L1 / 3.75 };
        FitReport offset = byOffset.Fit(), rate = byRate.Fit();
        Assert.Equal(rate.Weights.Append(rate.Intercept), offset.Weights.SkipLast(1).Append(offset.Intercept), (left, right) => Math.Abs(left - right) < 1e-6);
    }

    [Theory]
    [InlineData("quine", LossKind.Poisson, 0.5)]
    [InlineData("wdbc", LossKind.Logistic, 0.05)]
    [InlineData("diabetes", LossKind.Squared, 5)]
    public void It_is_the_offset_of_glmnet(string name, LossKind loss, double l1)
    {
        JsonNode stored = JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Expected", "glmnet.json")))!["offset-" + name]!;
        double[] expected = [.. stored["weights"]!.AsArray().GetValues<double>()];
        FitReport report = new Setup(loss, Table.Load(name).WithOffsets(row => (row % 5) / 2f)) { L1 = l1 }.With(options => options.Tolerance = 1e-13).Fit();
        Assert.Equal(expected, report.Weights.SkipLast(1).Prepend(report.Intercept), (left, right) => Math.Abs(left - right) <= 1e-5 * Math.Abs(left));
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Huber)]
    public void An_offset_that_is_nearly_all_of_the_label_costs_no_accuracy(LossKind loss)
    {
        Table whole = Table.Synthetic(loss).WithLabels((y, _) => MathF.Round(4 * y));
        var small = new Setup(loss, whole.WithOffsets(_ => 0));
        Setup large = small.With(whole.WithLabels((y, row) => y + (row * 50_000f)).WithOffsets(row => row * 50_000f));
        FitReport report = large.Fit();

        Assert.Equal(FitStopReason.GapClosed, report.StopReason);
        Verify.SameModel(small.Fit(), report);
        Assert.InRange((large with { Loss = LossKind.Huber, Threshold = null }).Fit().Threshold!.Value, 1, 4);
    }

    [Fact]
    public void What_covers_all_features_leaves_it_out()
    {
        Setup setup = Shifted(LossKind.Poisson);
        int[] all = [0, 1, 2, 3];
        FitReport With(Action<ProximalOptions> adjust) => setup.With(adjust).Fit();

        Verify.Optimal(setup with { Rules = [Rule.SumTo(all, 0.2)] }, With(options => options.Constraints = [Constraint.SumTo(0.2)]));
        Verify.Optimal(setup with { Rules = [Rule.Between(all, -0.1, 0.1)] }, With(options => options.Constraints = [Constraint.Between(-0.1, 0.1).On("Features")]));
        Verify.Optimal(setup with { Rules = [Rule.L2Ball(all, 0.2, [0.1, 0, 0, 0])] }, With(options => options.Constraints = [Constraint.L2Ball(0.2, [0.1, 0, 0, 0])]));
        Verify.Optimal(setup with { Groups = [setup.Data.Names] }, With(options => options.Groups = [["Features"]]));
        Verify.Optimal(setup with { Rules = [Rule.L1Ball(all, 0.2)] }, With(options => options.Penalty = new L1Ball(0.2)));
        Verify.Optimal(setup, With(options => options.PenaltyFactors = new Dictionary<string, double> { ["offset"] = double.PositiveInfinity }));
    }

    [Fact]
    public void Misuse_is_an_error_that_says_why()
    {
        Setup setup = Shifted(LossKind.Poisson);
        void Fails(Action<ProximalOptions> adjust, params string[] words) => Verify.Fails<ArgumentException>(() => setup.With(adjust).Fit(), words);

        Fails(options => options.Offset = "ofset", "Offset", "'offset'");
        Fails(options => options.Offset = "Features", "Offset", "one feature");
        Fails(options => options.Constraints = [Constraint.NonNegative().On("offset")], "Constraints", "always 1");
        Fails(options => options.Constraints = [Constraint.NonNegative().On(0, 4)], "Constraints", "always 1");
        Fails(options => options.Groups = [["x0", "offset"]], "Groups", "always 1");
        Verify.Fails<ArgumentException>(
            () => setup.Context.MulticlassClassification.Trainers.ProximalMaximumEntropy(new ProximalMaximumEntropyTrainer.Options { Offset = "x0" }), "Offset", "several classes");
    }

    [Fact]
    public void The_feature_selector_keeps_it()
    {
        Setup setup = Shifted(LossKind.Squared);
        var options = setup.Fill(new LassoFeatureSelectingEstimator.Options { MaximumNumberOfFeatures = 2 });
        Assert.Equal(["x0", "offset"], setup.Context.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(options).Fit(setup.View).SelectedNames);
    }

    [Fact]
    public void Plain_MLNet_scores_with_it()
    {
        Setup setup = Shifted(LossKind.Tweedie);
        ITransformer model = setup.Model();
        FitReport report = model.GetFitReport();
        IEnumerable<double> expected = setup.Data.Rows.Select((row, i) => Math.Exp(report.Intercept + setup.Data.Offsets![i] + row.Zip(report.Weights, (x, w) => x * w).Sum()));
        Assert.Equal(expected, Elsewhere.Score(model, setup.View).Select(score => (double)score), (left, right) => Math.Abs(left - right) < 1e-4 * left);
    }

    private static Setup Shifted(LossKind loss) => new(loss, Table.Synthetic(loss, rows: 120, width: 4).WithOffsets(row => row % 3 == 0 ? 0 : 3 + MathF.Sin(row)));
}
