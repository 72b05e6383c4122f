using System.Text.Json.Nodes;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Tests.Fitting;

public class CrossValidationTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [InlineData("diabetes", LossKind.Squared, "dense")]
    [InlineData("diabetes", LossKind.Squared, "wide")]
    [InlineData("diabetes-weighted", LossKind.Squared, "dense")]
    [InlineData("diabetes-weighted", LossKind.Squared, "streamed")]
    [InlineData("wdbc", LossKind.Logistic, "dense")]
    [InlineData("wdbc", LossKind.Logistic, "streamed")]
    [InlineData("wdbc-weighted", LossKind.Logistic, "wide")]
    [InlineData("quine", LossKind.Poisson, "dense")]
    public void The_curve_matches_cv_glmnet(string name, LossKind loss, string route)
    {
        JsonNode glmnet = JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Expected", "glmnet.json")))![name]!;
        double[] Numbers(string field) => [.. glmnet[field]!.AsArray().GetValues<double>()];
        Table table = Table.Load(name.Split('-')[0]);
        var setup = new Setup(loss, name.Contains('-') ? table.WithWeights(row => 1 + (row % 3)) : table) { L1 = null, Streamed = route == "streamed", Padding = route == "wide" ? 600 : 0 };
        CrossValidationResult result = setup.WithFolds(row => row % 5, Numbers("lambda")).Fit().CrossValidation!;

        // glmnet reports the deviance, which is twice the loss.
        static bool Close(double expected, double actual) => Math.Abs(expected - actual) <= 1e-5 * expected;
        Assert.Equal(Numbers("cvm"), result.Curve.Select(point => 2 * point.Loss), Close);
        Assert.Equal(Numbers("cvsd"), result.Curve.Select(point => 2 * point.StandardError), Close);
        Assert.Equal(Numbers("chosen"), new[] { result.LowestLoss.L1Regularization, result.OneStandardError.L1Regularization });
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void The_curve_is_the_loss_of_separate_fits_under_the_same_constraints(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 90) with { Rules = [Rule.SumTo([0, 1, 2], 0.5)], Groups = [["x3", "x4"]] };
        double expected = Enumerable.Range(0, 3).Average(fold => setup.HeldOutLoss(row => row % 3 != fold, row => row % 3 == fold));
        FitReport report = setup.WithFolds(row => row % 3, 0.3, 0.02).Fit();
        Assert.Equal(expected, report.CrossValidation!.Curve[1].Loss, 1e-7);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void The_model_is_the_fit_at_the_chosen_penalty(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = null, Threshold = null };
        FitReport best = Verify.Optimal(setup), simple = Verify.Optimal(setup.With(options => options.CrossValidation.Rule = SelectionRule.OneStandardError));

        Assert.Equal(best.CrossValidation!.Curve.MinBy(point => point.Loss)!.L1Regularization, best.L1Regularization);
        Assert.True(simple.L1Regularization > best.L1Regularization);
        Assert.Equal(best.Threshold, (setup with { L1 = 5 }).Fit().Threshold);
        Verify.Identical(best, setup.Fit());
        Assert.NotEqual(best.CrossValidation.LowestLoss.Loss, setup.With(options => options.CrossValidation.Seed = 1).Fit().CrossValidation!.LowestLoss.Loss);
    }

    // With equal deviations, the smallest L1 norm on the constraint is nearly a tie, and only an enormous penalty settles it.
    [Theory]
    [MemberData(nameof(Losses))]
    public void A_constraint_that_excludes_zero_does_not_hide_the_useful_penalties(LossKind loss)
    {
        Setup free = Setup.Synthetic(loss, rows: 400) with { L1 = null };
        double[] deviations = new Objective(free).Deviations;
        free = free.With(free.Data.WithValues((x, _, j) => (float)(x / deviations[j])));
        FitReport expected = free.Fit(), report = (free with { Rules = [Rule.SumTo([.. Enumerable.Range(0, 8)], expected.Weights.Sum())] }).Fit();
        Assert.InRange(report.CrossValidation!.LowestLoss.Loss, 0, 1.02 * expected.CrossValidation!.LowestLoss.Loss);
    }

    [Fact]
    public void Folds_are_balanced_within_each_class_and_keep_keys_together()
    {
        var dealer = new FoldDealer(new FoldSettings(5, 3), new LogisticLoss());
        (int Label, int Fold)[] rows = [.. Enumerable.Range(0, 1000).Select(row => row % 50 == 0 ? 1 : 0).Select((label, row) => (label, dealer.Deal(row, label, 1, 0)))];
        Assert.Equal([.. Enumerable.Repeat(4, 5), .. Enumerable.Repeat(196, 5)], rows.CountBy(row => row).Select(count => count.Value).Order());

        // More keys than the dealer remembers.
        var settings = new FoldSettings(5, 3) { Scheme = FoldScheme.SamplingKeys };
        dealer = new FoldDealer(settings, new LogisticLoss());
        int[] Deal() => [.. Enumerable.Range(0, 150_000).Select(key => dealer.Deal(0, key % 2, 1, (ulong)key))];
        int[] piles = Deal();
        Assert.Equal(piles, Deal());
        Assert.All(new FoldLayout(dealer.Piles, settings, new LogisticLoss(), hasIntercept: true).Folds(), fold => Assert.InRange(piles.Count(fold.HeldOut!.Value.Holds), 29_500, 30_500));
    }

    // Each row comes four times, and the labels are noise. Only folds that keep the copies together show that.
    [Theory]
    [InlineData(Data.DataKind.Int32)]
    [InlineData(Data.DataKind.Single)]
    [InlineData(Data.DataKind.String)]
    public void A_sampling_key_stops_copies_from_leaking(Data.DataKind kind)
    {
        var random = new Random(4);
        Table copies = Table.Synthetic(LossKind.Squared, rows: 40, width: 60).WithLabels((_, _) => (float)random.Gaussian()).Take(Enumerable.Range(0, 160).Select(row => row / 4));
        var setup = new Setup(LossKind.Squared, copies) { L1 = null };
        IDataView view = setup.Context.Transforms.Conversion.ConvertType("Key", outputKind: kind).Fit(setup.View).Transform(setup.View);
        double variance = new Objective(setup).NullLoss;

        Assert.InRange(setup.Fit(view).CrossValidation!.LowestLoss.Loss, 0, 0.2 * variance);
        Assert.InRange(setup.With(options => options.CrossValidation.SamplingKeyColumnName = "Key").Fit(view).CrossValidation!.LowestLoss.Loss, 0.7 * variance, 2 * variance);
    }

    [Theory]
    [InlineData(LossKind.Logistic)]
    [InlineData(LossKind.Poisson)]
    public void A_rare_class_gets_fewer_folds_or_the_universal_penalty(LossKind loss)
    {
        Setup With(int positives) => new(loss, Table.Synthetic(loss).WithLabels((_, row) => row % 40 == 7 && row < 40 * positives ? 1 : 0)) { L1 = null };
        Assert.Equal([5, 3, 2], new[] { 5, 3, 2 }.Select(positives => With(positives).Fit().CrossValidation!.NumberOfFolds));
        Verify.Warns(With(3).Fit(), "3 folds instead of 5");

        // With one label of 1 among n, the slopes of the null model have the mean square (n − 1)/n².
        FitReport single = Verify.Optimal(With(1));
        Assert.Null(single.CrossValidation);
        Assert.Equal(Math.Sqrt(199) / 200 * Math.Sqrt(2 * Math.Log(16) / 200), single.L1Regularization, 1e-9);
        Verify.Warns(single, "too few rows", "Set L1Regularization");
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Huber)]
    public void A_dozen_rows_on_a_line_give_the_line(LossKind loss)
    {
        Table line = Table.Of([.. Enumerable.Range(1, 12).Select(x => new float[] { x })], [.. Enumerable.Range(1, 12).Select(x => 3f * x + 20)]);
        FitReport report = new Setup(loss, line) { L1 = null, Threshold = null }.Fit();
        Assert.Equal(3, report.Weights[0], 0.003);
        Assert.Equal(20, report.Intercept, 0.02);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_fold_that_does_not_converge_is_named(LossKind loss) =>
        Verify.Warns((Setup.Synthetic(loss) with { L1 = null }).With(options => options.MaximumNumberOfIterations = 1).Fit(), "Fold 3 of 5 did not converge");

    [Theory]
    [InlineData(LossKind.Squared, 400, 2500)]
    [InlineData(LossKind.Squared, 60, 40)]
    [InlineData(LossKind.Logistic, 300, 600)]
    [InlineData(LossKind.Poisson, 2000, 30)]
    [InlineData(LossKind.Huber, 300, 100)]
    public void The_search_chooses_as_well_as_exact_fits_of_the_whole_grid(LossKind loss, int rows, int width)
    {
        Setup setup = Setup.Synthetic(loss, rows, width) with { L1 = null };
        CrossValidationResult search = setup.Fit().CrossValidation!;
        double[] grid = [.. Enumerable.Range(0, 100).Select(k => search.Curve[0].L1Regularization * Math.Pow(width > rows ? 1e-2 : 1e-4, k / 99.0))];
        var dealer = new FoldDealer(new FoldSettings(5, 0), loss is LossKind.Logistic or LossKind.Poisson or LossKind.Tweedie ? new LogisticLoss() : new SquaredLoss());
        CrossValidationResult whole = setup.WithFolds(row => dealer.Deal(row, setup.Data.Labels[row], 1, 0), grid).Fit().CrossValidation!;
        double ExactLoss(CrossValidationPoint point) => whole.Curve.Single(exact => Math.Abs((exact.L1Regularization / point.L1Regularization) - 1) < 1e-9).Loss;

        Assert.InRange(search.Curve.Count, 8, 27);
        Assert.InRange(ExactLoss(search.Selected) / whole.Selected.Loss, 1, 1.002);
        Assert.All(search.Curve.SkipLast(1), point => Assert.Equal(1, point.Loss / ExactLoss(point), 0.01));
    }

    [Fact]
    public void Progress_shows_the_rows_the_fold_and_the_place_on_the_path()
    {
        var seen = new List<FitProgress>();
        FitReport report = (Setup.Synthetic(LossKind.Logistic) with { L1 = null }).With(options => options.Progress = new Listener(seen.Add)).Fit();

        Assert.Equal([FitPhase.Reading, FitPhase.CrossValidating, FitPhase.Fitting], seen.Select(progress => progress.Phase).Distinct());
        Assert.Equal(200, seen[0].RowsRead);
        Assert.Equal(
            Enumerable.Range(1, 5).SelectMany(fold => Enumerable.Range(1, report.CrossValidation!.Curve.Count).Select(point => $"{fold}/5 {point}/27")).Order(),
            seen.Where(progress => progress.Fold is not null).Select(p => $"{p.Fold}/{p.FoldCount} {p.PathPosition}/{p.PathLength}").Distinct().Order());
        Assert.Equal((report.Objective, report.Iterations), (seen[^1].Objective, seen[^1].Iteration));
    }
}
