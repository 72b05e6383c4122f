using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Tests.Trainers;

/// <summary>Data that has tripped other trainers, for every loss.</summary>
public class AwkwardDataTests
{
    public static TheoryData<LossKind> Losses => Setup.Losses;

    /// <summary>Every loss, by each way that its rows can be kept.</summary>
    public static TheoryData<LossKind, string> Routes => Setup.Cross(Enum.GetValues<LossKind>(), ["dense", "sparse", "streamed"]);

    public static TheoryData<LossKind, string> SmoothRoutes => Setup.Cross(Setup.Smooth, ["dense", "sparse", "streamed"]);

    [Theory]
    [MemberData(nameof(SmoothRoutes))]
    public void Unscaled_features_take_no_more_steps_than_scaled_ones(LossKind loss, string route)
    {
        Setup plain = By(loss, route);
        FitReport report = Verify.Optimal(plain.With(plain.Data.WithValues((x, _, j) => x * (j % 2 == 0 ? 1e-6f : 1e9f))));
        Assert.InRange(report.Iterations, 1, plain.Fit().Iterations + 4);
    }

    [Theory]
    [MemberData(nameof(SmoothRoutes))]
    public void A_mean_that_dwarfs_the_spread_gives_the_optimum_and_a_warning(LossKind loss, string route)
    {
        Setup setup = By(loss, route);
        setup = setup.With(setup.Data.WithValues((x, _, j) => j == 1 ? x + 1e6f : x));
        ITransformer model = setup.Model();
        FitReport report = Verify.Optimal(setup, model.GetFitReport());
        Verify.SameModel(setup.With(setup.Data.WithValues((x, _, j) => j == 1 ? x - 1e6f : x)).Fit(), report);
        Verify.Warns(report, "'x1'", "float");

        // With the intercept recomputed for the rounded weights, only its own rounding shifts the mean score.
        double shift = model.GetCoefficients(setup.View.Schema).Zip(new Objective(setup).Means).Select((pair, j) => (pair.First.Weight - report.Weights[j]) * pair.Second).Sum();
        Assert.Equal((float)(report.Intercept - shift), Setup.Parameters(model).Bias);
    }

    [Theory]
    [InlineData(LossKind.Squared, 1e-8)]
    [InlineData(LossKind.Squared, 1e12)]
    [InlineData(LossKind.Huber, 1e-8)]
    [InlineData(LossKind.Huber, 1e12)]
    [InlineData(LossKind.Poisson, 1e-8)]
    [InlineData(LossKind.Poisson, 1e12)]
    public void The_units_of_the_label_only_scale_the_answer(LossKind loss, double unit)
    {
        Setup plain = Setup.Synthetic(loss) with { Threshold = null };
        FitReport expected = plain.Fit(), report = Verify.Optimal(plain.With(plain.Data.WithLabels((y, _) => (float)(y * unit))) with { L1 = plain.L1 * unit });
        Assert.Equal(expected.Weights, report.Weights.Select(weight => loss == LossKind.Poisson ? weight : weight / unit), (left, right) => Math.Abs(left - right) < 1e-5);
    }

    [Theory]
    [MemberData(nameof(Routes))]
    public void A_constant_feature_gets_no_weight_and_changes_no_other(LossKind loss, string route)
    {
        foreach (double l1 in new[] { 0, 0.02 })
        {
            Setup setup = By(loss, route) with { L1 = l1 };
            setup = setup.With(setup.Data.WithWeights(row => 0.1f * (row % 4)));
            FitReport report = setup.With(setup.Data.WithColumn("constant", row => row % 4 == 0 ? 5 : 0.1f).WithColumn("zero", _ => 0)).Fit();

            Assert.True(report.Converged);
            Assert.Equal([0, 0], report.Weights.Skip(8).Take(2));
            Assert.Equal(setup.Fit().Weights.Take(8), report.Weights.Take(8), (left, right) => Math.Abs(left - right) < 1e-6);
        }
    }

    [Theory]
    [MemberData(nameof(SmoothRoutes))]
    public void A_constant_feature_serves_a_constraint_or_stands_in_for_the_intercept(LossKind loss, string route)
    {
        Setup setup = By(loss, route);
        Setup withOnes = setup.With(setup.Data.WithColumn("ones", _ => 1)) with { Factors = new() { ["ones"] = 0 } };
        FitReport expected = setup.Fit();

        Assert.Equal(expected.Intercept, Verify.Optimal(withOnes with { FitIntercept = false }).Weights[8], 1e-6);
        Assert.Equal(50 - expected.Weights[0], Verify.Optimal(withOnes with { Rules = [Rule.SumTo([0, 8], 50)] }).Weights[8], 1e-6);
    }

    [Theory]
    [InlineData(LossKind.Squared, 0)]
    [InlineData(LossKind.Squared, 3.3f)]
    [InlineData(LossKind.Huber, 0)]
    [InlineData(LossKind.Huber, 3.3f)]
    [InlineData(LossKind.Poisson, 3)]
    [InlineData(LossKind.Poisson, 7)]
    [InlineData(LossKind.Poisson, 1234.5f)]
    public void A_constant_label_gives_the_intercept_only_model(LossKind loss, float label)
    {
        foreach (double? l1 in new double?[] { null, 0, 0.1 })
        {
            FitReport report = (new Setup(loss, Table.Synthetic(loss).WithLabels((_, _) => label)) with { L1 = l1, Threshold = null }).Fit();
            Assert.True(report.Converged);
            Assert.Empty(report.NonZeroCoefficients);
            Assert.Equal(loss is LossKind.Poisson or LossKind.Tweedie ? Math.Log(label) : label, report.Intercept, 1e-12);
        }
    }

    [Theory]
    [InlineData(LossKind.Logistic, 0, "only one class")]
    [InlineData(LossKind.Logistic, 1, "only one class")]
    [InlineData(LossKind.Poisson, 0, "every label is 0")]
    public void Labels_of_one_kind_give_a_model_that_predicts_them(LossKind loss, float label, string message)
    {
        Table table = Table.Synthetic(loss).WithLabels((_, row) => row == 7 ? 1 - label : label).WithWeights(row => row == 7 ? 0 : 0.3f);
        var setup = new Setup(loss, table);
        ITransformer model = setup.Model();
        FitReport[] reports = [model.GetFitReport(), (setup with { L1 = null }).Fit(), (setup with { L1 = 0, Streamed = true }).Fit(), .. setup.Path(), .. setup.Path([1, 0])];
        Assert.All(reports, report =>
        {
            Assert.Equal((FitStopReason.NoFiniteOptimum, 0), (report.StopReason, report.NonZeroCoefficients.Count));
            Verify.Warns(report, message);
        });
        Assert.All(model.Transform(setup.View).GetColumn<float>(loss == LossKind.Logistic ? "Probability" : "Score"), predicted => Assert.Equal(label, predicted, 1e-6));

        // Without an intercept, the penalty keeps the optimum finite.
        Verify.Optimal(setup with { FitIntercept = false, L1 = null });
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void No_usable_rows_is_an_error_that_says_why(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        Verify.Fails<InvalidOperationException>(() => setup.With(setup.Data.Take([])).Fit(), "no rows");
        Verify.Fails<InvalidOperationException>(() => setup.With(setup.Data.WithWeights(_ => 0)).Fit(), "all row weights are 0");
        Verify.Fails<InvalidOperationException>(() => setup.With(setup.Data.WithValues((x, _, j) => j == 3 ? float.NaN : x)).Fit(), "'x3'", "ReplaceMissingValues");
    }

    [Theory]
    [InlineData(LossKind.Logistic, "wholly")]
    [InlineData(LossKind.Logistic, "in part")]
    [InlineData(LossKind.Logistic, "by an unpenalized feature")]
    [InlineData(LossKind.Logistic, "with more features than rows")]
    [InlineData(LossKind.Logistic, "under an ordering")]
    [InlineData(LossKind.Logistic, "beside a mean that dwarfs its spread")]
    [InlineData(LossKind.Poisson, "in part")]
    [InlineData(LossKind.Poisson, "beside a mean that dwarfs its spread")]
    public void Separable_data_without_a_penalty_has_no_finite_optimum(LossKind loss, string how)
    {
        Table table = Table.Synthetic(loss), split = table.WithLabels((_, i) => table.Rows[i][0] + table.Rows[i][1] > 0.3 ? 1 : 0);
        Table leaky = table.WithColumn("leak", i => i % 20 == 0 && table.Labels[i] == 0 ? 1 : 0);
        Setup setup = how switch
        {
            "wholly" => new(loss, split) { L1 = 0 },
            "in part" => new(loss, leaky) { L1 = 0 },
            "by an unpenalized feature" => new(loss, leaky) { Factors = new() { ["leak"] = 0 } },
            "beside a mean that dwarfs its spread" => new(loss, leaky.WithValues((x, _, j) => j == 0 ? x + 1e6f : x)) { L1 = 0 },
            "under an ordering" => new(loss, split) { L1 = 0, Rules = [Rule.Increasing(3, 2, 1)] },
            _ => new(loss, Table.Load("golub")) { L1 = 0 },
        };

        foreach (FitReport report in new[] { setup.Fit(), (setup with { Streamed = true }).With(options => options.Tolerance = 1e-3).Fit() })
        {
            Verify.Feasible(setup, report);
            Assert.Equal((false, FitStopReason.NoFiniteOptimum), (report.Converged, report.StopReason));
            Verify.Warns(report, "no finite optimum");
        }
    }

    [Fact]
    public void Separable_data_has_an_optimum_under_any_penalty_or_bound()
    {
        Table table = Table.Synthetic(LossKind.Logistic, width: 3);
        var setup = new Setup(LossKind.Logistic, table.WithLabels((_, i) => table.Rows[i][0] > 0 ? 1 : 0)) { L1 = 0 };
        Verify.Optimal(setup with { L1 = 1e-6 });
        Verify.Optimal(setup with { L2 = 1e-8 });
        Assert.Equal(30, Verify.Optimal(setup with { Rules = [Rule.Between([0, 1, 2], -30, 30)] }).Weights[0]);
    }

    [Theory]
    [MemberData(nameof(Setup.SmoothLosses), MemberType = typeof(Setup))]
    public void Extreme_shapes_give_the_optimum(LossKind loss)
    {
        Verify.Optimal(Setup.Synthetic(loss, rows: 6, width: 14, seed: 3));
        Verify.Optimal(Setup.Synthetic(loss, width: 1));
        if (loss != LossKind.Logistic)
        {
            var oneRow = new Setup(loss, Table.Of([[1, 2]], [3]));
            Assert.Empty(Verify.Optimal(oneRow).NonZeroCoefficients);
            Assert.Empty((oneRow with { L1 = null }).Fit().NonZeroCoefficients);
            Assert.NotEmpty(Verify.Optimal(oneRow with { FitIntercept = false }).NonZeroCoefficients);
        }
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Dense_and_sparse_rows_give_the_same_model(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 3000);
        setup = setup.With(setup.Data.WithValues((x, i, j) => j == 7 ? x + 1000 : (i + j) % 3 == 0 ? x : 0));
        Verify.Identical(setup.Fit(), (setup with { Sparse = true }).Fit());
        Verify.SameModel(setup.Fit(), (setup with { Sparse = true, Padding = 300 }).Fit());
    }

    [Theory]
    [MemberData(nameof(Routes))]
    public void A_row_weight_is_that_many_copies(LossKind loss, string route)
    {
        Setup setup = By(loss, route) with { Threshold = null };
        Table copies = setup.Data.Take(Enumerable.Range(0, 200).SelectMany(row => Enumerable.Repeat(row, row % 4)));
        Verify.SameModel(setup.With(copies).Fit(), setup.With(setup.Data.WithWeights(row => row % 4)).Fit(), 1e-5);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_row_of_weight_zero_is_no_row_even_in_cross_validation(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = null, Threshold = null };
        Table weighted = setup.Data.WithValues((x, i, _) => i % 3 == 0 ? float.NaN : x).WithWeights(row => row % 3 == 0 ? 0 : 1);
        FitReport report = setup.With(weighted).Fit();

        Verify.Identical(setup.With(setup.Data.Take(Enumerable.Range(0, 200).Where(row => row % 3 != 0))).Fit(), report);
        Assert.Equal((133, 0), (report.RowsUsed, report.RowsSkipped));
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_negative_row_weight_is_an_error_that_gives_the_row(LossKind loss) =>
        Verify.Fails<InvalidOperationException>(() => new Setup(loss, Table.Synthetic(loss).WithWeights(row => row == 17 ? -2 : 1)).Fit(), "Row 17", "-2");

    [Fact]
    public void A_negative_count_is_an_error_that_gives_the_row() =>
        Verify.Fails<InvalidOperationException>(() => new Setup(LossKind.Poisson, Table.Synthetic(LossKind.Poisson).WithLabels((y, row) => row == 17 ? -2 : y)).Fit(), "Row 17", "-2");

    [Theory]
    [MemberData(nameof(Routes))]
    public void Rows_with_missing_values_are_skipped_and_blamed(LossKind loss, string route)
    {
        Setup setup = By(loss, route);
        int[] bad = loss == LossKind.Logistic ? [3, 5, 9] : [3, 5, 9, 11];
        Table holed = setup.Data.WithValues((x, i, j) => (i, j) switch { (3, 2) => float.NaN, (5, 7) => float.NegativeInfinity, _ => x })
            .WithWeights(row => row == 9 ? float.PositiveInfinity : 1).WithLabels((y, row) => row == 11 && bad.Contains(11) ? float.NaN : y);
        FitReport report = setup.With(holed).Fit();

        Verify.Identical(setup.With(setup.Data.Take(Enumerable.Range(0, 200).Except(bad))).Fit(), report);
        Assert.Equal((200 - bad.Length, bad.Length), (report.RowsUsed, report.RowsSkipped));
        Verify.Warns(report, $"Skipped {bad.Length} of 200", "'x2', 'x7'", "the row weight");
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Wrong_columns_are_named_with_both_types_before_any_row_is_read(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss);
        IDataView unreadable = Table.View(setup.Data.Names, Enumerable.Range(0, 1).Select<int, Example>(_ => throw new IOException()), loss);
        void Expect(Action<ProximalOptions> adjust, params string[] words)
        {
            IEstimator<ITransformer> trainer = setup.With(adjust).Trainer();
            Verify.Fails<ArgumentOutOfRangeException>(() => trainer.Fit(unreadable), words);
            Verify.Fails<ArgumentOutOfRangeException>(() => setup.Context.Transforms.NormalizeMinMax("Weight").Append(trainer).Fit(unreadable), words);
        }

        Expect(options => options.FeatureColumnName = "Nope", "no feature column 'Nope'", "vector of Single");
        Expect(options => options.FeatureColumnName = "Weight", "'Weight' is Single", "vector of Single");
        Expect(options => options.LabelColumnName = "Key", "'Key' is Int32", loss == LossKind.Logistic ? "Boolean" : "Single");
        Expect(options => options.ExampleWeightColumnName = "Features", "'Features' is a vector", "must be Single");
        Expect(options => (options.L1Regularization, options.CrossValidation.SamplingKeyColumnName) = (null, "Nope"), "sampling key column 'Nope'");
        Verify.Fails<ArgumentOutOfRangeException>(() => setup.Fit(setup.Context.Data.LoadFromEnumerable([new Example()])), "'Features'", "unknown size");
        Verify.Fails<InvalidOperationException>(() => setup.Fit(Table.View(["a", "b"], [new Example { Features = new(3, [1, 2, 3]) }], loss)), "Row 0", "3 values");
    }

    // Three thousand rows of a million slots are more values than an int can count.
    [Theory]
    [MemberData(nameof(Losses))]
    public void A_million_sparse_features_take_memory_by_their_non_zeros(LossKind loss)
    {
        const int Width = 1_000_000;
        Setup small = Setup.Synthetic(loss, rows: 3000);
        int[] slots = [.. Enumerable.Range(0, 8).Select(j => (j * 142_000) + 5999)];
        IDataView view = Table.View(new string[Width], [.. small.Data.Rows.Select((row, i) => new Example { Features = new(Width, 8, row, slots), Number = small.Data.Labels[i] })], loss);

        long before = GC.GetAllocatedBytesForCurrentThread();
        FitReport report = small.With(options => options.NumberOfThreads = 1).Fit(view);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 500L * Width);
        Assert.Equal(small.Fit().Weights, slots.Select(slot => report.Weights[slot]), (left, right) => Math.Abs(left - right) < 1e-6);
        Assert.Equal("Features[5999]", report.NonZeroCoefficients[0].Name);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_feature_that_is_the_rounded_sum_of_two_others_gets_no_huge_weight(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss) with { L1 = 0 };
        FitReport report = setup.With(setup.Data.WithColumn("total", i => setup.Data.Rows[i][0] + setup.Data.Rows[i][1])).Fit();

        Assert.True(report.Converged, report.ToString());
        Assert.All(report.Weights, weight => Assert.InRange(weight, -5, 5));
        Assert.Equal(setup.Fit().Objective, report.Objective, 1e-6);
    }

    [Theory]
    [MemberData(nameof(Losses))]
    public void Rescaled_copies_of_features_get_no_huge_weights_in_a_refit(LossKind loss)
    {
        Table plain = Table.Synthetic(loss, rows: 300);
        Table doubled = Enumerable.Range(0, 8).Aggregate(plain, (table, j) => table.WithColumn($"copy{j}", i => 3 * plain.Rows[i][j]));
        FitReport[] expected = new Setup(loss, plain).With(options => options.Refit = true).Path(20)[1..];
        Assert.All(expected, point =>
        {
            FitReport report = new Setup(loss, doubled) { L1 = point.L1Regularization }.With(options => options.Refit = true).Fit();
            Assert.True(report.Converged, report.ToString());
            Assert.Equal(point.Weights, point.Weights.Select((_, j) => report.Weights[j] + (3 * report.Weights[j + 8])), (left, right) => Math.Abs(left - right) < 1e-4);
            Assert.All(report.Weights, weight => Assert.InRange(weight, -5, 5));
        });
    }

    private static Setup By(LossKind loss, string route) =>
        Setup.Synthetic(loss) with { Sparse = route == "sparse", Padding = route == "sparse" ? 300 : 0, Streamed = route == "streamed" };
}
