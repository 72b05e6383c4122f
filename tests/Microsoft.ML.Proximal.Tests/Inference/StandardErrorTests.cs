using System.Text.Json.Nodes;

namespace Microsoft.ML.Proximal.Tests.Inference;

public class StandardErrorTests
{
    internal static readonly Dictionary<string, JsonNode> Cases = ReferenceCase.Read("statistics.json");
    internal static readonly JsonNode Weighted = JsonNode.Parse(File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "Expected", "errors.json")))!;

    public static TheoryData<string, string> CasesAndPlaces => Pairs([.. Cases.Keys.Where(name => !name.StartsWith("veteran", StringComparison.Ordinal))]);

    public static TheoryData<string, string> WeightedAndPlaces => Pairs("squared", "gamma", "logistic", "poisson");

    [Theory]
    [MemberData(nameof(CasesAndPlaces))]
    public void They_are_those_of_R(string name, string place)
    {
        JsonNode node = Cases[name];
        Setup setup = SetupOf((string)node["loss"]!, Table.Load((string)node["data"]!).Only([.. node["features"]!.AsArray().GetValues<string>()]), place);
        FitReport report = With(setup, StandardErrorKind.Model).Fit();

        // A weight next to 0 has few digits beside its standard error, as R stops early.
        Assert.All(report.Statistics, own => Assert.Equal(Value(node["estimates"], own), own.Estimate, 1e-3 * own.StandardError!.Value));
        AssertMatches(node["standardErrors"], report, own => own.StandardError);
        AssertMatches(node["robustStandardErrors"], With(setup, StandardErrorKind.Robust).Fit(), own => own.StandardError);
        Assert.All(report.Statistics, own => AssertPValue(Value(node["pValues"], own), own.PValue!.Value));
        Assert.Equal((double?)node["dispersion"] ?? 0, report.Dispersion ?? 0, 1e-4);
        Assert.DoesNotContain(report.Warnings, warning => warning.Contains("Bootstrap", StringComparison.Ordinal));
    }

    [Theory]
    [MemberData(nameof(WeightedAndPlaces))]
    public void So_they_are_with_row_weights_an_offset_and_clusters(string loss, string place)
    {
        Table data = loss switch
        {
            "logistic" => Table.Load("wdbc").Only("radius_mean", "texture_mean"),
            "poisson" => Table.Load("quine").Only("EthN", "SexM", "LrnSL"),
            _ => Table.Diabetes.Only("age", "bmi", "s5"),
        };
        Setup setup = SetupOf(loss, data.WithWeights(row => 1 + (row % 3)).WithOffsets(row => row % 5 / 2f), place);

        AssertMatches(Weighted[loss]!["estimates"], With(setup, StandardErrorKind.Model).Fit(), own => own.Estimate);
        AssertMatches(Weighted[loss]!["model"], With(setup, StandardErrorKind.Model).Fit(), own => own.StandardError);
        AssertMatches(Weighted[loss]!["robust"], With(setup, StandardErrorKind.Robust).Fit(), own => own.StandardError);
        AssertMatches(Weighted[loss]!["clustered"], With(setup, StandardErrorKind.Robust, "Key").Fit(), own => own.StandardError);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Classes_are_measured_against_the_first(bool streamed)
    {
        Table data = Table.Load("glass").Only("Mg", "Al").WithLabels((label, _) => Math.Min(label, 2)).WithWeights(row => 1 + (row % 3));
        FitReport report = ClassSetup.Of(data, 0).With(common => With(common with { Streamed = streamed }, StandardErrorKind.Model)).Fit();
        CoefficientStatistics[] others = [.. report.Statistics.Where(own => own.Class != "0").OrderBy(own => own.Class)];

        Assert.Equal(Weighted["classes"]!["estimates"]!.AsArray().GetValues<double>(), others.Select(own => own.Estimate), IsNear);
        Assert.Equal(Weighted["classes"]!["model"]!.AsArray().GetValues<double>(), others.Select(own => own.StandardError!.Value), IsNear);
        Assert.All(report.Statistics.Except(others), own => Assert.True(own is { Estimate: 0, StandardError: null, Reason: not null }));
    }

    [Theory]
    [InlineData(null)]
    [InlineData("Key")]
    public void Two_classes_have_the_robust_errors_of_logistic_regression(string? key)
    {
        Setup binary = With(Setup.Synthetic(LossKind.Logistic, width: 3) with { L1 = 0 }, StandardErrorKind.Robust, key);
        IEnumerable<CoefficientStatistics> ofSecond = new ClassSetup(binary, 2).Fit().Statistics.Where(own => own.Class == "1");

        Assert.Equal(binary.Fit().Statistics.Select(own => own.StandardError!.Value), ofSecond.Select(own => own.StandardError!.Value), IsNear);
    }

    [Theory]
    [InlineData(LossKind.Squared)]
    [InlineData(LossKind.Poisson)]
    public void Levels_that_add_up_to_the_intercept_are_measured_against_the_most_frequent(LossKind loss)
    {
        Table data = Table.Synthetic(loss, width: 2).WithColumn("rare", row => row % 6 == 0 ? 1 : 0).WithColumn("other", row => row % 6 is 1 or 2 ? 1 : 0);
        Setup dropped = With(new Setup(loss, data) { L1 = 0 }, StandardErrorKind.Model);
        Table whole = data.WithColumn("usual", row => row % 6 > 2 ? 1 : 0).Only("x0", "x1", "usual", "rare", "other");
        ILookup<bool, CoefficientStatistics> byReference = dropped.With(whole).Fit().Statistics.ToLookup(own => own.Name == "usual");

        AssertSame(dropped.Fit().Statistics, byReference[false]);
        Assert.All(byReference[true], own => Assert.True(own is { Estimate: 0, StandardError: null, PValue: null } && own.Reason!.Contains("not identified")));
    }

    [Theory]
    [InlineData(LossKind.Squared, false)]
    [InlineData(LossKind.Logistic, true)]
    [InlineData(LossKind.Huber, false)]
    public void After_selection_they_are_those_of_the_refit_and_say_so(LossKind loss, bool refits)
    {
        Setup plain = (Setup.Synthetic(loss) with { L1 = 0.05 }).With(options => options.Refit = refits);
        FitReport report = With(plain, StandardErrorKind.Model).Fit();
        Setup selected = plain.With(plain.Data.Only([.. report.NonZeroCoefficients.Select(own => own.Name)])) with { L1 = 0 };

        Verify.SameModel(plain.Fit(), report, 1e-4);
        Assert.InRange(report.Statistics.Count, 2, plain.Data.Width);
        AssertSame(With(selected, StandardErrorKind.Model).Fit().Statistics, report.Statistics);
        Verify.Warns(report, "ignore the selection", "Bootstrap");
        Assert.Contains("p-value", report.ToString());
    }

    [Fact]
    public void Constraints_that_bind_confine_them_to_their_face()
    {
        // x0 + x2 = 1, x1 is held at 0.5, and x3 = x4 leave the features x0 − x2 and x3 + x4.
        Table data = Table.Gaussian(200, 5, (x, random) => x[0] - x[1] + (0.4 * x[2]) + x[3] + (0.5 * x[4]) + random.Gaussian());
        Rule[] rules = [Rule.SumTo([0, 2], 1), Rule.Between([1], 0.5, 1), Rule.Increasing([3, 4])];
        var statistics = With(new Setup(LossKind.Squared, data) { L1 = 0, Rules = rules }, StandardErrorKind.Model).Fit().Statistics;
        Table free = Table.Of([.. data.Rows.Select(x => new[] { x[0] - x[2], x[3] + x[4] })], [.. data.Labels.Zip(data.Rows, (y, x) => y - x[2] - (x[1] / 2))]);
        var expected = With(new Setup(LossKind.Squared, free) { L1 = 0 }, StandardErrorKind.Model).Fit().Statistics;

        Assert.Equal(new[] { 0, 1, 1, 2, 2 }.Select(i => expected[i].StandardError!.Value), statistics.Where(own => own.Name != "x1").Select(own => own.StandardError!.Value), IsNear);
        Assert.Contains("constraint", statistics.Single(own => own is { Name: "x1", Estimate: 0.5, StandardError: null }).Reason);
    }

    [Fact]
    public void Under_L2_they_are_those_of_the_ridge_estimate()
    {
        Table data = Table.Of([[-1], [1], [-1], [1]], [0, 3, 2, 5]);
        FitReport report = With(new Setup(LossKind.Squared, data) { L1 = 0, L2 = 1 }, StandardErrorKind.Robust).Fit();

        // The weight is 0.75, the residuals are ±1.75 and ±0.25, and the bread is 1/8.
        Assert.Equal(Math.Sqrt(2 * ((1.75 * 1.75) + (0.25 * 0.25))) / 8, report.Statistics[1].StandardError!.Value, 1e-6);
        Verify.Warns(report, "L2");
    }

    [Theory]
    [InlineData(StandardErrorKind.Model)]
    [InlineData(StandardErrorKind.Robust)]
    public void Counts_give_those_of_the_rows_that_they_stand_for(StandardErrorKind kind)
    {
        Setup setup = With(Setup.Synthetic(LossKind.Tweedie, width: 3) with { L1 = 0 }, kind);
        Setup copies = setup.With(setup.Data.Take(Enumerable.Range(0, 200).SelectMany(row => Enumerable.Repeat(row, 1 + (row % 3)))));
        Setup counts = setup.With(setup.Data.WithWeights(row => 1 + (row % 3))).With(options => options.CrossValidation.WeightsAreCounts = true);

        AssertSame(copies.Fit().Statistics, counts.Fit().Statistics);
    }

    [Theory]
    [InlineData(StandardErrorKind.Model)]
    [InlineData(StandardErrorKind.Robust)]
    public void A_level_that_separates_has_none_and_leaves_the_others_theirs(StandardErrorKind kind)
    {
        Setup setup = With(Setup.Synthetic(LossKind.Logistic, width: 3) with { L1 = 0.001 }, kind);
        int[] level = [.. Enumerable.Range(0, 200).Where(row => setup.Data.Labels[row] == 1).Take(10)];
        var statistics = setup.With(setup.Data.WithColumn("level", row => level.Contains(row) ? 1 : 0)).Fit().Statistics;

        Assert.Contains("no finite estimate", statistics[^1].Reason);
        AssertSame(setup.With(setup.Data.Take(Enumerable.Range(0, 200).Except(level))).Fit().Statistics, statistics.SkipLast(1));
    }

    [Theory]
    [InlineData(LossKind.Squared, StandardErrorKind.Model, false)]
    [InlineData(LossKind.Logistic, StandardErrorKind.Model, false)]
    [InlineData(LossKind.Huber, StandardErrorKind.Model, false)]
    [InlineData(LossKind.Poisson, StandardErrorKind.Robust, false)]
    [InlineData(LossKind.NegativeBinomial, StandardErrorKind.Model, false)]
    [InlineData(LossKind.Squared, StandardErrorKind.Robust, true)]
    [InlineData(LossKind.Squared, StandardErrorKind.Model, true)]
    public void Intervals_cover_the_truth_as_often_as_they_say(LossKind loss, StandardErrorKind kind, bool isClustered)
    {
        int covered = 0;
        for (int seed = 0; seed < 400; seed++)
        {
            // Rows of one key share half of their noise and of their features.
            var random = new Random(seed);
            double[][] shared = [.. Enumerable.Range(0, 100).Select(_ => new[] { random.Gaussian(), random.Gaussian(), random.Gaussian() })];
            double Shared(int row, int j) => isClustered ? shared[row / 4][j] : 0;
            float[][] rows = [.. Enumerable.Range(0, 400).Select(row => new[] { (float)(random.Gaussian() + Shared(row, 0)), (float)(random.Gaussian() + Shared(row, 1)) })];
            var setup = new Setup(loss, Table.Of(rows, [.. rows.Select((x, row) => random.Label(loss, x[0] + Shared(row, 2)))])) { L1 = 0, Dispersion = null };
            var statistics = With(setup, kind, isClustered ? "Key" : null).Fit().Statistics;
            covered += statistics.Skip(1).Zip([setup.HasLogLink ? 0.5 : 1, 0]).Count(own => own.First.Lower <= own.Second && own.Second <= own.First.Upper);
        }

        // The model's own errors take clustered rows for independent ones.
        (double least, double most) = isClustered && kind == StandardErrorKind.Model ? (0.7, 0.88) : (0.92, 0.98);
        Assert.InRange(covered / 800.0, least, most);
    }

    [Fact]
    public void What_has_none_says_so_and_points_to_the_bootstrap()
    {
        Verify.Fails<ArgumentException>(With(Setup.Synthetic(LossKind.Quantile), StandardErrorKind.Model).Trainer, "Bootstrap");
        Verify.Fails<ArgumentException>(() => Houses.Draw().Estimator(options => options.StandardErrors = StandardErrorKind.Robust), "Bootstrap");
        Setup own = With(Setup.Synthetic(LossKind.Squared), StandardErrorKind.Model).With(options => options.Penalty = new Proximal.Operators.L2Norm(0.1));
        Assert.All(own.Fit().Statistics.DefaultIfEmpty(), statistics => Assert.Contains("Bootstrap", statistics!.Reason));
        Assert.All(With(Setup.Synthetic(LossKind.Squared, rows: 3, width: 2) with { L1 = 0 }, StandardErrorKind.Model).Fit().Statistics, own => Assert.Contains("too few", own.Reason));
        Assert.Empty(Setup.Synthetic(LossKind.Squared).Fit().Statistics);
    }

    internal static Setup With(Setup setup, StandardErrorKind kind, string? key = null) =>
        setup.With(options => (options.StandardErrors, options.CrossValidation.SamplingKeyColumnName) = (kind, key));

    internal static void AssertMatches(JsonNode? expected, FitReport report, Func<CoefficientStatistics, double?> actual)
    {
        Assert.Equal(expected!.AsObject().Count, report.Statistics.Count);
        Assert.All(report.Statistics, own => Assert.Equal(Value(expected, own), actual(own)!.Value, 1e-3 * Math.Abs(Value(expected, own))));
    }

    // Far out in the tail, a p-value magnifies the error of its statistic, so it is held to its logarithm there.
    internal static void AssertPValue(double expected, double actual) =>
        Assert.Equal(Math.Log(expected + 1e-300), Math.Log(actual + 1e-300), 1e-3 * Math.Max(1, -Math.Log(expected + 1e-300)));

    internal static double Value(JsonNode? values, CoefficientStatistics own) => (double)(values![own.Name] ?? values[own.Name.Trim('(', ')')])!;

    private static bool IsNear(double expected, double actual) => Math.Abs(expected - actual) <= 1e-3 * Math.Abs(expected);

    private static void AssertSame(IEnumerable<CoefficientStatistics> expected, IEnumerable<CoefficientStatistics> actual)
    {
        static double[] Numbers(CoefficientStatistics own) => [own.Estimate, own.StandardError!.Value, own.Upper!.Value - own.Lower!.Value];
        Assert.Equal(expected.Select(own => own.Name), actual.Select(own => own.Name));
        Assert.Equal(expected.SelectMany(Numbers), actual.SelectMany(Numbers), IsNear);
    }

    private static Setup SetupOf(string loss, Table data, string place) =>
        new(loss == "gamma" ? LossKind.Tweedie : Enum.Parse<LossKind>(loss, ignoreCase: true), data)
        {
            L1 = 0,
            Power = 2,
            Dispersion = null,
            Streamed = place == "streamed",
            Sparse = place == "sparse",
            Padding = place == "sparse" ? 300 : 0,
        };

    private static TheoryData<string, string> Pairs(params string[] names)
    {
        var pairs = new TheoryData<string, string>();
        Array.ForEach(names, name => Array.ForEach(["dense", "sparse", "streamed"], place => pairs.Add(name, place)));
        return pairs;
    }
}
