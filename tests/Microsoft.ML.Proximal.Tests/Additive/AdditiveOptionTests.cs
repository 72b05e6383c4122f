namespace Microsoft.ML.Proximal.Tests.Additive;

public class AdditiveOptionTests
{
    private static readonly Houses Data = Houses.Draw(rows: 800);

    [Fact]
    public void The_number_of_pairs_can_be_limited()
    {
        int Pairs(int most) => Data.Fit(trainer => trainer.L1Regularization = 0.002, new() { Columns = Houses.Inputs, MaximumNumberOfPairs = most }).Terms.Count(term => term.Columns.Count == 2);
        Assert.Equal([0, 1, 3], [Pairs(0), Pairs(1), Pairs(3)]);
    }

    [Fact]
    public void Without_names_it_takes_the_columns_that_the_trainer_leaves()
    {
        IDataView view = new MLContext().Data.LoadFromEnumerable(Data.Rows.Select(house => new { house.Size, house.Town, Label = house.Number, Weight = 1 + house.Number * house.Number }).ToArray());
        AdditiveTerms terms = new MLContext(0).Regression.Trainers.Proximal(exampleWeightColumnName: "Weight").Additive().Fit(view).Terms;
        Assert.Equal(["Size", "Town"], terms.SelectMany(term => term.Columns).Distinct().Order());
    }

    [Fact]
    public void Rows_without_weight_change_nothing()
    {
        House[] ignored = [.. Houses.Draw(seed: 2, rows: 100).Rows.Select(house => house with { Size = 1000, Town = "Far", Number = 99, Weight = 0 })];
        void Adjust(ProximalOptions options) => (options.L1Regularization, options.ExampleWeightColumnName) = (0.01, "Weight");
        Assert.Equal(Data.Fit(Adjust).Report.Objective, (Data with { Rows = [.. ignored, .. Data.Rows] }).Fit(Adjust).Report.Objective, 1e-9);
    }

    [Fact]
    public void An_offset_is_part_of_the_score()
    {
        Houses shifted = Data.With((house, row) => house with { Offset = row % 7, Number = house.Number + (row % 7) });
        AdditiveTransformer model = shifted.Fit(options => options.Offset = "Offset");

        Assert.InRange(Data.ErrorOf(model), 0, 0.04);
        Assert.Equal(shifted.Rows.Select(house => Houses.SumOf(model.Terms, house)[0] + house.Offset), shifted.LinearScores(model), (sum, score) => Math.Abs(sum - score) < 1e-4);
    }

    [Fact]
    public void Sampling_keys_keep_copies_of_a_row_from_vouching_for_each_other()
    {
        var random = new Random(1);
        House[] noise = [.. Data.Rows.Take(150).Select((house, key) => house with { Key = key, Number = (float)random.Gaussian() })];
        Houses copies = Data with { Rows = [.. noise.SelectMany(house => Enumerable.Repeat(house, 6))] };
        double Loss(string? key) => copies.Fit(options => options.CrossValidation.SamplingKeyColumnName = key).Report.CrossValidation!.Selected.Loss;

        double ofMean = noise.Average(house => house.Number * house.Number) / 2;
        Assert.InRange(Loss(null), 0, 0.5 * ofMean);
        Assert.InRange(Loss("Key"), 0.9 * ofMean, 1.1 * ofMean);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Given_folds_or_stretches_of_time_are_held_out_in_turn(bool isTimeOrdered)
    {
        // A penalty that leaves no term makes each fold's model the mean of its training rows.
        Houses drifting = Data.With((house, row) => house with { Key = row / 200, Number = house.Number + (row / 200) });
        CrossValidationOptions folds = isTimeOrdered ? new() { TimeOrdered = true, NumberOfFolds = 3 } : new() { FoldColumnName = "Key" };
        folds.L1Values = [100];
        CrossValidationResult result = drifting.Fit(options => options.CrossValidation = folds).Report.CrossValidation!;

        double LossOf(int fold)
        {
            double mean = drifting.Rows.Where(house => isTimeOrdered ? house.Key < fold : house.Key != fold).Average(house => (double)house.Number);
            return drifting.Rows.Where(house => house.Key == fold).Average(house => Math.Pow(house.Number - mean, 2) / 2);
        }

        Assert.Equal(Enumerable.Range(0, 4).Skip(isTimeOrdered ? 1 : 0).Average(LossOf), result.Selected.Loss, 1e-6);
    }

    [Fact]
    public void The_rule_of_one_standard_error_gives_a_smaller_model()
    {
        FitReport usual = Data.Fit().Report;
        FitReport simple = Data.Fit(options => options.CrossValidation.Rule = SelectionRule.OneStandardError).Report;
        CrossValidationResult result = simple.CrossValidation!;

        Assert.True(simple.L1Regularization > usual.L1Regularization);
        Assert.True(simple.NonZeroCoefficients.Count < usual.NonZeroCoefficients.Count);
        Assert.InRange(result.Selected.Loss, result.LowestLoss.Loss, result.LowestLoss.Loss + result.LowestLoss.StandardError);
    }

    [Fact]
    public void The_chosen_penalty_gives_the_same_model_when_it_is_given()
    {
        AdditiveTransformer chosen = Data.Fit();
        AdditiveTransformer given = Data.Fit(options => options.L1Regularization = chosen.Report.L1Regularization);

        Assert.Null(given.Report.CrossValidation);
        Assert.Equal(Data.LinearScores(chosen), Data.LinearScores(given), (one, other) => Math.Abs(one - other) < 1e-3);
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Logistic)]
    public void The_number_of_threads_changes_nothing(LossKind loss)
    {
        Houses houses = Houses.Draw(loss, rows: 20_000);
        Verify.Identical(houses.Fit(options => options.NumberOfThreads = 1).Report, houses.Fit(options => options.NumberOfThreads = 4).Report);
    }

    [Fact]
    public void A_Huber_model_finds_its_threshold_and_ignores_wild_labels()
    {
        Houses wild = Houses.Draw().With((house, row) => row % 30 == 0 ? house with { Number = 500 } : house);
        AdditiveTransformer model = new MLContext(0).Regression.Trainers.ProximalHuberRegression().Additive(Houses.Inputs).Fit(wild.View);

        Assert.InRange(model.Report.Threshold!.Value, 0.4, 1.2);
        Assert.InRange(Houses.Draw(seed: 2).ErrorOf(model), 0, 0.04);
    }

    [Theory]
    [InlineData(FitPhase.Reading)]
    [InlineData(FitPhase.CrossValidating)]
    [InlineData(FitPhase.Fitting)]
    public void Each_phase_is_reported_and_can_be_cancelled(FitPhase phase)
    {
        using var source = new CancellationTokenSource();
        var listener = new Listener(progress =>
        {
            if (progress.Phase == phase)
            {
                source.Cancel();
            }
        });
        Assert.ThrowsAny<OperationCanceledException>(() => Data.Fit(options => (options.Progress, options.CancellationToken) = (listener, source.Token)));
    }

    [Fact]
    public void Rows_beyond_the_memory_limit_are_refused() =>
        Verify.Fails<InsufficientMemoryException>(() => Data.Fit(options => options.MemoryLimitInBytes = 1000), "cannot stream", "MemoryLimitInBytes");

    [Fact]
    public void Options_that_name_features_point_to_those_for_columns()
    {
        Verify.Fails<ArgumentException>(() => Data.Estimator(options => options.Constraints = [Constraint.NonNegative()]), "Constraints", "Increasing");
        Verify.Fails<ArgumentException>(() => Data.Estimator(options => options.PenaltyFactors = new Dictionary<string, double> { ["Size"] = 2 }), "PenaltyFactors");
        Verify.Fails<ArgumentException>(() => Data.Estimator(options => options.FitIntercept = false), "FitIntercept");
    }

    [Fact]
    public void Options_that_make_no_sense_are_named()
    {
        void Fails(Action<AdditiveOptions> spoil, params string[] words)
        {
            var options = new AdditiveOptions { Columns = Houses.Inputs };
            spoil(options);
            Verify.Fails<ArgumentException>(() => Data.Fit(options: options), words);
        }

        Fails(options => options.Columns = ["Size", "Label"], "label");
        Fails(options => options.Columns = ["Sise"], "'Sise'");
        Fails(options => options.Increasing = ["Sise"], "Increasing", "'Sise'", "Size");
        Fails(options => options.Increasing = ["Town"], "'Town'", "category");
        Fails(options => options.Increasing = options.Decreasing = ["Age"], "both", "'Age'");
        Fails(options => options.Pairs = [("Age", "Age")], "'Age' twice");
        Fails(options => options.Knots["Age"] = [30, 20], "'Age'", "increase");
        Fails(options => options.MaximumNumberOfPairs = -1, "MaximumNumberOfPairs");
    }
}
