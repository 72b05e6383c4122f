namespace Microsoft.ML.Proximal.Tests.Inference;

public class BootstrapTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [InlineData(LossKind.Squared, null)]
    [InlineData(LossKind.Logistic, null)]
    [InlineData(LossKind.Poisson, null)]
    [InlineData(LossKind.Squared, "Key")]
    public void Without_a_penalty_it_agrees_with_the_sandwich(LossKind loss, string? key)
    {
        // Each row comes four times, so that its key matters.
        Table data = Table.Synthetic(loss, rows: 500, width: 3);
        data = data.Take(Enumerable.Range(0, 2000).Select(row => row / 4));
        BootstrapResult result = StandardErrorTests.With(new Setup(loss, data) { L1 = 0 }, StandardErrorKind.Robust, key).Bootstrap(600);

        Assert.All(result.Intercepts.Concat(result.Coefficients).Zip(result.Report.Statistics), own =>
        {
            Assert.InRange(own.First.StandardError / own.Second.StandardError!.Value, 0.88, 1.12);
            Assert.Equal(own.Second.Lower!.Value, own.First.Lower, 0.5 * own.First.StandardError);
            Assert.Equal(own.Second.Upper!.Value, own.First.Upper, 0.5 * own.First.StandardError);
        });
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void It_selects_what_matters_nearly_always_and_is_the_same_for_a_seed(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 600) with { L1 = 0.05, Rules = [Rule.NonNegative(0, 7)] };
        setup = setup.With(setup.Data.WithOffsets(row => row % 3 / 10f));
        BootstrapResult result = setup.Bootstrap(40);
        BootstrapResult streamed = (setup with { Streamed = true }).Bootstrap(40);

        Verify.SameModel(setup.Fit(), result.Report, 1e-3);
        Assert.Equal((40, 0), (result.NumberOfResamples, result.Warnings.Count));
        Assert.True(result.Coefficients[0] is { SelectionFrequency: 1, Lower: > 0 } own && own.Lower < own.Estimate && own.Estimate < own.Upper);
        Assert.True(result.Coefficients[7] is { SelectionFrequency: < 0.7, Lower: 0 });
        Assert.True(result.Coefficients[8] is { Name: "offset", Lower: 1, Upper: 1 });
        Assert.Equal(result.Coefficients, setup.With(options => options.NumberOfThreads = 1).Bootstrap(40).Coefficients);
        Assert.NotEqual(result.Coefficients, setup.With(options => options.CrossValidation.Seed = 1).Bootstrap(40).Coefficients);
        Assert.Equal(result.Coefficients.Select(own => own.Upper), streamed.Coefficients.Select(own => own.Upper), (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Fact]
    public void Resamples_of_a_stream_share_its_passes()
    {
        int passes = 0;
        Table data = Table.Synthetic(LossKind.Logistic, rows: 2000);
        IEnumerable<Example> Rows()
        {
            passes++;
            return data.Rows.Zip(data.Labels, (row, label) => new Example { Features = new(row.Length, row), Number = label });
        }

        var trainer = (ProximalLogisticRegressionTrainer)new Setup(LossKind.Logistic, data) { Streamed = true }.Trainer();
        Assert.Equal(200, trainer.Bootstrap(Table.View(data.Names, new[] { 0 }.SelectMany(_ => Rows()), LossKind.Logistic)).NumberOfResamples);
        Assert.InRange(passes, 2, 40);
    }

    [Fact]
    public void It_keeps_the_penalty_that_cross_validation_chose_and_refits_if_asked()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, rows: 400) with { L1 = null };
        Assert.Equal(setup.Fit().L1Regularization, setup.Bootstrap(2).Report.L1Regularization, 1e-12);

        BootstrapCoefficient relaxed = (setup with { L1 = 0.1 }).With(options => options.Refit = true).Bootstrap(100).Coefficients[0];
        Assert.InRange(1, relaxed.Lower, relaxed.Upper);
        Assert.InRange((setup with { L1 = 0.1 }).Bootstrap(100).Coefficients[0].Upper, 0, 0.9);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(400)]
    public void A_row_that_counts_several_is_drawn_as_so_many(int count)
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, width: 2) with { L1 = 0 };
        setup = StandardErrorTests.With(setup.With(setup.Data.WithWeights(_ => count)), StandardErrorKind.Robust);
        BootstrapResult result = setup.With(options => options.CrossValidation.WeightsAreCounts = true).Bootstrap(600);

        Assert.InRange(result.Coefficients[0].StandardError / result.Report.Statistics[1].StandardError!.Value, 0.88, 1.12);
    }

    [Fact]
    public void Several_classes_and_times_have_it_too()
    {
        ClassSetup classes = ClassSetup.Synthetic(rows: 400);
        BootstrapResult ofClasses = classes.Trainer().Bootstrap(classes.View, 50);
        Lifetimes times = Lifetimes.Draw(rows: 600, width: 3).With(common => StandardErrorTests.With(common with { L1 = 0 }, StandardErrorKind.Robust));
        BootstrapResult ofTimes = times.Trainer().Bootstrap(times.View, 400);

        Assert.All(ofClasses.Coefficients.Where(own => own.Name == $"x{own.Class}").DefaultIfEmpty(), own => Assert.InRange(own!.Lower, 0.5, own.Estimate));
        Assert.All(ofClasses.Intercepts.DefaultIfEmpty(), own => Assert.InRange(own!.Estimate, own.Lower, own.Upper));
        Assert.All(ofTimes.Coefficients.Zip(ofTimes.Report.Statistics), own => Assert.InRange(own.First.StandardError / own.Second.StandardError!.Value, 0.85, 1.15));
        Assert.Empty(ofTimes.Intercepts);
    }

    [Fact]
    public void Resamples_without_the_rare_class_are_left_out_with_a_warning()
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic, rows: 50);
        BootstrapResult result = setup.With(setup.Data.WithLabels((_, row) => row == 0 ? 1 : 0)).Bootstrap(100);

        Assert.InRange(result.NumberOfResamples, 50, 75);
        Assert.Contains("left out", Assert.Single(result.Warnings));
        Assert.InRange(Setup.Synthetic(LossKind.Squared, rows: 2).Bootstrap(100).NumberOfResamples, 75, 95);
        Verify.Fails<InvalidOperationException>(() => setup.With(setup.Data.WithLabels((_, _) => 0)).Bootstrap(10), "10 of the 10");
        Verify.Fails<ArgumentException>(() => setup.Bootstrap(1), "numberOfResamples");
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Logistic)]
    public void An_additive_models_bands_match_how_its_terms_vary_between_samples(LossKind loss)
    {
        AdditiveEstimator estimator = Houses.Draw(loss).Estimator(options => options.L1Regularization = 0.004, new() { Columns = Houses.Inputs, MaximumNumberOfPairs = 0 });
        AdditiveBootstrapResult result = estimator.Bootstrap(Houses.Draw(loss, rows: 3000).View, 100);
        AdditiveTerms[] others = [.. Enumerable.Range(2, 40).Select(seed => estimator.Fit(Houses.Draw(loss, rows: 3000, seed).View).Terms)];

        Assert.Equal(100, result.NumberOfResamples);
        foreach ((string column, object value) in new (string, object)[] { ("Town", "Cedar"), ("Size", 70f), ("Age", float.NaN) })
        {
            AdditiveTerm term = result.Model.Terms.Find(column)!;
            (double lower, double upper) = Assert.Single(result.GetIntervals(term, value));
            double deviation = MathNet.Numerics.Statistics.Statistics.StandardDeviation(others.Select(terms => terms.Find(column)!.GetEffects(value)[0]));
            Assert.InRange(term.GetEffects(value)[0], lower, upper);
            Assert.InRange((upper - lower) / (3.92 * deviation), 0.55, 1.6);
            Assert.Equal(1, result.GetSelectionFrequency(term));
        }
    }
}
