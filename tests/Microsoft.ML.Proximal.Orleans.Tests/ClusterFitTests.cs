using Microsoft.ML.Data;

// Fits block their threads, which the silos in this process need too.
[assembly: CollectionBehavior(DisableTestParallelization = true)]

namespace Microsoft.ML.Proximal.Orleans.Tests;

public class ClusterFitTests(TwoClusters clusters) : IClassFixture<TwoClusters>
{
    /// <summary>Where the shards of 600 rows end. One is empty, and one has a single row.</summary>
    private static readonly int[] Ends = [0, 0, 170, 171, 420, 600];

    public static TheoryData<LossKind> Losses => Setup.Losses;

    [Theory]
    [MemberData(nameof(Losses))]
    public async Task The_default_call_is_that_of_one_machine_and_has_the_same_bits_on_any_silos(LossKind loss)
    {
        Setup setup = Setup.Synthetic(loss, rows: 600) with { L1 = null, Threshold = null, Dispersion = null, Rules = [Rule.SumTo([0, 1, 2], 0.4), Rule.NonNegative(3, 4)] };
        setup = setup.With(setup.Data.WithWeights(row => row % 4).WithOffsets(row => MathF.Sin(row)));
        FitReport report = await AssertAsOnOneMachine(setup);

        Verify.Optimal(setup, report);
        Assert.InRange(report.Passes, 2, loss == LossKind.Quantile ? 200 : 40);
        Verify.Identical(report, setup.Fit(await clusters.One.Open(Shards(setup))));
        Verify.Identical(report, (setup with { Streamed = true }).Fit(await clusters.Three.Open(Shards(setup))));
    }

    [Theory]
    [InlineData(LossKind.Logistic, "keys")]
    [InlineData(LossKind.Squared, "keys")]
    [InlineData(LossKind.Poisson, "column")]
    [InlineData(LossKind.Squared, "time")]
    [InlineData(LossKind.Logistic, "counts")]
    [InlineData(LossKind.Logistic, "tuning")]
    public async Task Every_kind_of_folds_is_that_of_one_machine(LossKind loss, string kind)
    {
        Table data = Table.Synthetic(loss, rows: 600).WithWeights(row => 1 + (row % 3)).WithKeys(row => kind == "keys" ? row * 7 % 53 : row / 140);
        await AssertAsOnOneMachine(new Setup(loss, data) { L1 = null }.With(options => options.CrossValidation = new()
        {
            SamplingKeyColumnName = kind == "keys" ? "Key" : null,
            FoldColumnName = kind == "column" ? "Key" : null,
            TimeOrdered = kind == "time",
            WeightsAreCounts = kind == "counts",
            TuneL2 = kind == "tuning",
        }));
    }

    [Theory]
    [InlineData(LossKind.Squared, StandardErrorKind.Model)]
    [InlineData(LossKind.Logistic, StandardErrorKind.Robust)]
    public async Task Standard_errors_are_those_of_one_machine(LossKind loss, StandardErrorKind kind)
    {
        Setup setup = Setup.Synthetic(loss, rows: 600).With(options => options.StandardErrors = kind);
        FitReport remote = await AssertAsOnOneMachine(setup);

        Assert.NotEmpty(remote.Statistics);
        Assert.Equal(setup.Fit().Statistics, remote.Statistics, (own, other) => Math.Abs((own.StandardError / other.StandardError)!.Value - 1) < 1e-4);
    }

    [Fact]
    public async Task A_metric_and_balanced_classes_choose_as_on_one_machine() =>
        await AssertAsOnOneMachine((Setup.Synthetic(LossKind.Logistic, rows: 600) with { L1 = null }).With(options =>
        {
            options.BalanceClasses = true;
            options.CrossValidation.Metric = CrossValidationMetric.AreaUnderRocCurve;
        }));

    [Fact]
    public async Task A_bootstrap_spreads_as_on_one_machine()
    {
        Setup setup = Setup.Synthetic(LossKind.Poisson, rows: 600);
        BootstrapResult remote = ((ProximalPoissonRegressionTrainer)setup.Trainer()).Bootstrap(await clusters.Three.Open(Shards(setup)));

        Assert.Equal(1, remote.Coefficients[0].StandardError / setup.Bootstrap().Coefficients[0].StandardError, 0.25);
    }

    [Fact]
    public async Task Coxs_model_refuses_a_cluster()
    {
        Lifetimes lifetimes = Lifetimes.Draw();
        IDataView remote = await clusters.One.Open(lifetimes.View);

        Verify.Fails<NotSupportedException>(() => lifetimes.Trainer().Fit(remote), "Cox");
    }

    // Least squares goes back from its cross products to the rows for it.
    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Poisson)]
    public async Task An_extreme_value_is_limited_and_named_as_on_one_machine(LossKind loss)
    {
        Table data = Table.Synthetic(loss, rows: 600).WithValues((x, row, j) => (row, j) == (300, 0) ? 200 : x);
        FitReport report = await AssertAsOnOneMachine(new Setup(loss, data) { L1 = null });

        Assert.Equal(600, report.RowsUsed);
        Verify.Warns(report, "'x0' has an extreme value, 200,");
    }

    // The rows of "twice" are in two shards, each of which sees it once.
    [Fact]
    public async Task Criteria_and_warnings_count_the_rows_of_all_shards()
    {
        Table data = Table.Synthetic(LossKind.Squared, rows: 600)
            .WithWeights(row => 0.5f + (row % 3))
            .WithColumn("once", row => row == 200 ? 1 : 0)
            .WithColumn("twice", row => row is 10 or 500 ? 1 : 0);
        var setup = new Setup(LossKind.Squared, data) { L1 = 0 };
        FitReport remote = setup.Fit(await clusters.Three.Open(Shards(setup)));

        Assert.Equal(setup.Fit().Bic!.Value, remote.Bic!.Value, 1e-6);
        Assert.StartsWith("Only one row has 'once', so", Assert.Single(remote.Warnings));
    }

    // The cross products of 1,200 features are longer than one reply.
    [Theory]
    [InlineData(LossKind.Squared, 1200)]
    [InlineData(LossKind.Logistic, 5000)]
    public async Task Paths_on_wide_sparse_rows_reach_the_optimum(LossKind loss, int padding)
    {
        Setup setup = Setup.Synthetic(loss, rows: 600) with { Sparse = true, Padding = padding, Groups = [["x0", "x5"]] };
        IEnumerable<dynamic> path = ((dynamic)setup.Trainer()).FitPath(await clusters.Three.Open(Shards(setup)), new[] { 0.1, setup.L1!.Value });
        Verify.Optimal(setup, (FitReport)path.Last().Report);
    }

    [Fact]
    public async Task A_model_of_several_classes_has_the_labels_of_the_silos()
    {
        var ml = new MLContext(0);
        var setup = new Setup(LossKind.Squared, ClassSetup.Synthetic(rows: 600).Data);
        var toKeys = ml.Transforms.Conversion.MapValueToKey("Label").Fit(setup.View);
        var trainer = ml.MulticlassClassification.Trainers.ProximalMaximumEntropy();
        ITransformer local = trainer.Fit(toKeys.Transform(setup.View)), remote = trainer.Fit(await clusters.Three.Open(Shards(setup).Select(toKeys.Transform)));
        IEnumerable<float> Predicted(ITransformer model)
        {
            IDataView scored = toKeys.Append(model).Transform(setup.View);
            return ml.Transforms.Conversion.MapKeyToValue("PredictedLabel").Fit(scored).Transform(scored).GetColumn<float>("PredictedLabel");
        }

        Verify.SameModel(local.GetFitReport(), remote.GetFitReport(), 1e-4);
        Assert.Equal(local.GetFitReport().Classes, remote.GetFitReport().Classes);
        Assert.Equal(Predicted(local), Predicted(remote));
    }

    [Fact]
    public async Task Missing_values_are_counted_over_all_shards()
    {
        Setup setup = Setup.Synthetic(LossKind.Poisson, rows: 600);
        FitReport report = await AssertAsOnOneMachine(setup.With(setup.Data.WithValues((x, row, j) => row % 200 == 170 && j == row / 200 ? float.NaN : x)));
        Verify.Warns(report, "Skipped 3 of 600", "'x0', 'x1', 'x2'");

        IDataView unusable = await clusters.Three.Open(Shards(setup.With(setup.Data.WithLabels((_, _) => float.NaN))));
        Verify.Fails<InvalidOperationException>(() => setup.Fit(unusable), "all 600", "the label");
    }

    [Fact]
    public async Task A_shard_that_is_unknown_or_differs_is_named()
    {
        Table table = Table.Synthetic(LossKind.Squared);
        string[] names = clusters.One.Put(table.View(), (table with { Names = [.. Enumerable.Reverse(table.Names)] }).View(), table.WithColumn("more", _ => 1).View());
        async Task Fails(string source, string other, params string[] words)
        {
            var failure = await Assert.ThrowsAsync<InvalidOperationException>(() => clusters.One.Client.OpenShardsAsync(source, [names[0], other]));
            Assert.All(words, word => Assert.Contains(word, failure.Message, StringComparison.Ordinal));
        }

        await Fails("test", "absent", "'absent'", "no such shard");
        await Fails("test", names[1], names[1], "'Features'", "schema differs");
        await Fails("test", names[2], names[2], "Single, 9");
        await Fails("other", names[1], "'other'", "no such source");
        await Assert.ThrowsAsync<ArgumentException>(() => clusters.One.Client.OpenShardsAsync("test", [names[0], names[0]]));
    }

    [Fact]
    public async Task A_shard_that_changes_or_has_a_bad_row_is_named()
    {
        Setup setup = Setup.Synthetic(LossKind.Poisson) with { Streamed = true };
        int passes = 0;
        IEnumerable<Example> Drifting()
        {
            yield return new Example { Features = new(8, new float[8]), Number = passes++ / 3 };
        }

        string[] names = clusters.One.Put(setup.View, Table.View(setup.Data.Names, Drifting()), setup.With(setup.Data.WithLabels((y, row) => row == 7 ? -1 : y)).View);
        IDataView changing = await clusters.One.Client.OpenShardsAsync("test", names[..2]), bad = await clusters.One.Client.OpenShardsAsync("test", [names[0], names[2]]);
        Verify.Fails<InvalidOperationException>(() => setup.Fit(changing), names[1], "changed between passes");
        Verify.Fails<InvalidOperationException>(() => setup.Fit(bad), names[2], "Row 7");
    }

    [Fact]
    public async Task Rows_cannot_be_fetched()
    {
        IDataView shards = await clusters.One.Open(Table.Synthetic(LossKind.Squared).View());
        Assert.Equal(200, shards.GetRowCount());
        Verify.Fails<NotSupportedException>(() => shards.GetColumn<float>("Label").ToArray(), "stay on their silos");
    }

    [Theory]
    [InlineData(null, true)]
    [InlineData(1L, false)]
    public async Task Silos_keep_rows_within_the_limit_and_free_them_when_the_fit_ends(long? limit, bool keeps)
    {
        Setup setup = Setup.Synthetic(LossKind.Logistic, rows: 600);
        LoopbackCluster.Eventually(() => clusters.Three.KeptBytes == 0);
        long most = 0;
        setup.With(options => (options.MemoryLimitInBytes, options.Progress) = (limit, new Listener(_ => most = Math.Max(most, clusters.Three.KeptBytes))))
            .Fit(await clusters.Three.Open(Shards(setup)));

        Assert.Equal(keeps, most > 0);
        LoopbackCluster.Eventually(() => clusters.Three.KeptBytes == 0);
    }

    private static IEnumerable<IDataView> Shards(Setup setup) => Ends.Zip(Ends[1..], (first, end) =>
        setup.With(setup.Data.Take(Enumerable.Range(first, end - first)).WithKeys(row => setup.Data.Keys?[first + row] ?? 0)).View);

    private async Task<FitReport> AssertAsOnOneMachine(Setup setup)
    {
        FitReport local = (setup with { Streamed = true }).Fit(), remote = setup.Fit(await clusters.Three.Open(Shards(setup)));
        Verify.SameModel(local, remote, 1e-4);
        Assert.Equal((local.RowsUsed, local.RowsSkipped), (remote.RowsUsed, remote.RowsSkipped));
        Assert.Equal(local.Warnings, remote.Warnings);
        Assert.Equal(1, (remote.CrossValidation?.Selected.Loss ?? 1) / (setup.Fit().CrossValidation?.Selected.Loss ?? 1), 1e-3);
        return remote;
    }
}
