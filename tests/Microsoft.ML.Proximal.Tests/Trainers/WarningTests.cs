namespace Microsoft.ML.Proximal.Tests.Trainers;

/// <summary>Natural uses that give a misleading model get a warning, and their healthy neighbours get none.</summary>
public class WarningTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(true, "2", "1", "3")]
    [InlineData(true, "1", "10", "2")]
    [InlineData(true, "b", "a", "c")]
    [InlineData(true, "-1", "-2", "0.5")]
    [InlineData(true, "2024-02", "2024-01", "2024-03")]
    [InlineData(false, "1", "2", "10")]
    [InlineData(false, "-2", "-1", "0.5")]
    [InlineData(false, "<18", "18-25", "100+")]
    [InlineData(false, "a", "B", "c")]
    [InlineData(false, "band 8", "band 9", "band 10")]
    public void An_ordering_shows_its_order_and_warns_of_unsorted_levels(bool warns, params string[] levels)
    {
        string[] names = [.. levels.Select(level => "Age." + level)];
        FitReport rising = FitLevels(levels, Constraint.Increasing().On("Age"), "Age", "X");
        FitReport falling = FitLevels(levels, Constraint.Decreasing().On("Age"), "Age", "X");

        Assert.Contains(string.Join(" <= ", names), rising.ToString());
        Assert.Equal(names.Reverse(), falling.Constraints[0].Order);
        FitReport alone = FitLevels(levels, Constraint.Increasing(), "Age");
        FitReport asFeatures = FitLevels(levels, Constraint.Increasing().On("Features"), "Age");
        Assert.All([rising, falling, alone, asFeatures], report => Assert.Equal(
            warns ? 1 : 0, report.Warnings.Count(warning => warning.Contains("not sorted", StringComparison.Ordinal))));
        Assert.Empty(FitLevels(levels, Constraint.Increasing().On(names), "Age", "X").Warnings);
    }

    [Fact]
    public void Columns_under_an_ordering_are_no_levels() =>
        Assert.Empty(FitLevels(["b", "a"], Constraint.Increasing(), "X", "Label").Warnings);

    // With exposures t, the rate is Σ y t^(1−q) / Σ t^(2−q) = 316.2, and the prices add up to 1.1 times that.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Tweedie_with_an_offset_warns_of_its_total_and_rates_with_weights_meet_it(bool streamed)
    {
        float[] exposures = [0.1f, 1];
        var costs = new Setup(LossKind.Tweedie, Table.Of([[0], [0]], [100, 100])) { L1 = 0, Streamed = streamed };
        Setup offset = costs.With(costs.Data.WithOffsets(row => MathF.Log(exposures[row])));
        FitReport rates = costs.With(
            costs.Data.WithLabels((cost, row) => cost / exposures[row]).WithWeights(row => exposures[row])).Fit();

        Assert.All(
            [offset.Fit(), offset.Path()[0]], report => Verify.Warns(report, "347.9", "74% above", "200", "row weight"));
        Assert.Equal(200, 1.1 * Math.Exp(rates.Intercept), 1e-3);
        Assert.Empty(rates.Warnings);
        Assert.Empty((offset with { Loss = LossKind.Poisson }).Fit().Warnings);
    }

    // The first row is predicted as e⁰ whatever the weight, and the others as their mean.
    [Fact]
    public void So_does_Poisson_without_an_intercept() => Verify.Warns(
        new Setup(LossKind.Poisson, Table.Of([[0], [1], [1]], [10, 4, 6])) { L1 = 0, FitIntercept = false }.Fit(),
        "45% below",
        "FitIntercept");

    // Gamma's loss makes y/μ average 1. With labels of 1 and predictions of c and 4c, c is 5/8, and their mean 25/16.
    [Fact]
    public void So_does_a_fit_with_a_wrong_effect()
    {
        float[][] rows = [.. Enumerable.Range(0, 400).Select(row => new float[] { row % 2 })];
        var setup = new Setup(LossKind.Tweedie, Table.Of(rows, [.. rows.Select(_ => 1f)]))
        {
            Power = 2,
            L1 = 0,
            Rules = [Rule.Between([0], Math.Log(4), Math.Log(4))],
        };

        Verify.Warns(setup.Fit(), "56% above", "Power nearer 1");
    }

    [Theory]
    [MemberData(nameof(Setup.Losses), MemberType = typeof(Setup))]
    public void Healthy_fits_have_no_warning(LossKind loss) => Assert.All(Enumerable.Range(1, 10), seed =>
    {
        Setup setup = Setup.Synthetic(loss, seed: seed) with { L1 = null };
        Assert.Empty(setup.Fit().Warnings);
        Assert.Empty(setup.Path(20).SelectMany(point => point.Warnings));
    });

    [Theory]
    [MemberData(nameof(Setup.LossesStreamedOrNot), MemberType = typeof(Setup))]
    public void A_level_with_one_row_and_a_weight_is_named(LossKind loss, bool streamed) => Assert.All([false, true], sparse =>
    {
        Table table = Table.Synthetic(loss)
            .WithColumn("once", row => row == 7 ? 1 : 0)
            .WithColumn("twice", row => row is 8 or 9 ? 1 : 0)
            .WithWeights(row => row == 7 ? 3 : 1);
        var setup = new Setup(loss, table) { L1 = 0, L2 = 0.01, Streamed = streamed, Sparse = sparse };

        Assert.StartsWith("Only one row has 'once', so", Assert.Single(setup.Fit().Warnings));
        Assert.Empty((setup with { Factors = new() { ["once"] = double.PositiveInfinity } }).Fit().Warnings);
        Assert.Empty(setup.With(options => options.CrossValidation.WeightsAreCounts = true).Fit().Warnings);
    });

    [Fact]
    public void So_it_is_with_several_classes() => Verify.Warns(
        ClassSetup.Synthetic(l1: 0).With(
            common => (common with { L2 = 0.01 }).With(common.Data.WithColumn("once", row => row == 7 ? 1 : 0))).Fit(),
        "Only one row has 'once', so");

    [Theory]
    [InlineData(LossKind.Logistic, false)]
    [InlineData(LossKind.Logistic, true)]
    [InlineData(LossKind.Poisson, false)]
    [InlineData(LossKind.Tweedie, false)]
    public void The_features_that_leave_no_finite_optimum_are_named(LossKind loss, bool streamed)
    {
        Table table = Table.Synthetic(loss, rows: 2000)
            .WithColumn("common", row => row % 4 == 0 ? 1 : 0)
            .WithColumn("rare", row => row is 1 or 2 ? 1 : 0)
            .WithLabels((label, row) => row % 4 == 0 || row < 3 ? 0 : label);
        var setup = new Setup(loss, table) { L1 = 0, Streamed = streamed };
        Setup path = setup with { Factors = new() { ["common"] = 0, ["rare"] = 0 } };

        Assert.All([setup.Fit(), path.Path(5)[^1], (path with { L1 = null }).Fit()], report =>
        {
            Verify.Warns(report, "no finite optimum", "'common'", "'rare'");
            Assert.DoesNotContain(report.Warnings, warning => warning.Contains("'x", StringComparison.Ordinal));
        });
    }

    [Fact]
    public void So_they_are_with_several_classes()
    {
        ClassSetup setup = ClassSetup.Synthetic(l1: 0);
        Table table = setup.Data.WithColumn("leak", row => setup.Data.Labels[row] == 1 && row % 2 == 0 ? 1 : 0);
        Verify.Warns(setup.With(common => common.With(table)).Fit(), "no finite optimum", "chiefly 'leak'.");
    }

    [Fact]
    public void An_offset_outside_the_features_is_told_to_join_them()
    {
        Setup setup = Setup.Synthetic(LossKind.Poisson).With(options => options.Offset = "Weight");
        IDataView joined = _ml.Transforms.Concatenate("Features", "Features", "Weight").Fit(setup.View).Transform(setup.View);
        Verify.Fails<ArgumentException>(() => setup.Fit(), "Offset", """Concatenate("Features", "Features", "Weight")""");
        Assert.Equal(1, setup.Fit(joined).Weights[^1]);
    }

    private FitReport FitLevels(string[] levels, Constraint constraint, params string[] features)
    {
        IDataView data = _ml.Data.LoadFromEnumerable(
            Enumerable.Range(0, 60).Select(
                row => new { Age = levels[row % levels.Length], X = row % 5f, Label = row % 7f }));
        return _ml.Transforms.Categorical.OneHotEncoding("Age")
            .Append(_ml.Transforms.Concatenate("Features", features))
            .Append(_ml.Regression.Trainers.Proximal(
                new ProximalRegressionTrainer.Options { L1Regularization = 0.01, Constraints = [constraint] }))
            .Fit(data)
            .GetFitReport();
    }
}
