using System.Text.Json;
using System.Text.Json.Nodes;

namespace Microsoft.ML.Proximal.Tests.Inference;

public class SavedReportTests
{
    private static readonly Setup Ruled = StandardErrorTests.With(
        Setup.Synthetic(LossKind.Poisson, width: 12) with { L1 = null, Rules = [Rule.SumTo([0, 1], 0.2), Rule.Increasing([3, 4]), Rule.NonNegative([.. Enumerable.Range(2, 10)])] },
        StandardErrorKind.Robust).With(options => options.CrossValidation.TuneL2 = true);

    private static string Stored => File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "SavedModels", "v1.2", "report.json"));

    [Theory]
    [InlineData("rules")]
    [InlineData("classes")]
    [InlineData("times")]
    [InlineData("additive")]
    [InlineData("huber")]
    public void Every_property_comes_back(string kind)
    {
        FitReport report = kind switch
        {
            "rules" => Ruled.Fit(),
            "classes" => (ClassSetup.Synthetic() with { Classes = 4 }).Set(options => options.StandardErrors = StandardErrorKind.Model).Fit(),
            "times" => (Lifetimes.Draw() with { Strata = [.. Enumerable.Range(0, 200).Select(row => row % 2 == 0 ? "<b>\"é\"" : "")] }).Fit(),
            "additive" => Houses.Draw(LossKind.NegativeBinomial, rows: 300).Fit().Report,
            _ => Setup.Synthetic(LossKind.Huber).Fit(),
        };
        FitReport read = FitReport.FromJson(report.ToJson());

        var byReflection = new JsonSerializerOptions(JsonSerializerDefaults.General) { NumberHandling = System.Text.Json.Serialization.JsonNumberHandling.AllowNamedFloatingPointLiterals };
        Assert.Equal(JsonSerializer.Serialize(report, byReflection), JsonSerializer.Serialize(read, byReflection));
        Assert.Equal(report.ToString(), read.ToString());
        Assert.Equal(report.ToJson(), read.ToJson());
    }

    [Fact]
    public void It_has_the_options_and_the_rules_in_full()
    {
        FitReport report = FitReport.FromJson(Ruled.Fit().ToJson());

        Assert.Equal(("ProximalPoissonRegressionTrainer", "", "True"), (report.Options["Trainer"], report.Options["L1Regularization"], report.Options["CrossValidation.TuneL2"]));
        Assert.Equal("NonNegative().On(2, 3, 4, 5, 6, 7, 8, 9, 10, 11)", report.Constraints[2].Description);
        Assert.Contains(report.Constraints[2].Description, report.Options["Constraints"]);
        Assert.Equal(typeof(FitReport).Assembly.GetName().Version!.ToString(3), report.LibraryVersion);
        Verify.Fails<ArgumentException>(() => Ruled.With(options => options.Constraints = [report.Constraints[0].Constraint]).Fit(), "saved report");
    }

    [Fact]
    public void No_option_that_can_change_a_model_is_missing()
    {
        string[] ofRunning = ["NumberOfThreads", "MemoryLimitInBytes", "Progress", "CancellationToken", "CrossValidation"];
        IEnumerable<string> ofValidation = typeof(CrossValidationOptions).GetProperties().Select(option => $"CrossValidation.{option.Name}");
        FitReport[] reports = [.. Enum.GetValues<LossKind>().Select(loss => Setup.Synthetic(loss).Fit()), ClassSetup.Synthetic().Fit(), Lifetimes.Draw().Fit()];

        Assert.All(reports, report =>
        {
            Type options = typeof(FitReport).Assembly.GetType($"Microsoft.ML.Proximal.{report.Options["Trainer"]}+Options")!;
            Assert.Equal(options.GetProperties().Select(option => option.Name).Except(ofRunning).Concat(ofValidation).Append("Trainer").Order(), report.Options.Keys.Order());
        });
    }

    [Fact]
    public void The_checksum_follows_the_rows_and_not_how_they_are_held()
    {
        Setup setup = Setup.Synthetic(LossKind.Squared, width: 40);
        setup = setup.With(setup.Data.WithValues((x, row, j) => (row + j) % 3 == 0 ? x : 0));
        Setup[] same = [setup with { Sparse = true }, setup with { Streamed = true, L1 = null }, setup.With(setup.Data.Take(Enumerable.Range(0, 200).Reverse()))];
        Table[] changed =
        [
            setup.Data.WithValues((x, row, j) => (row, j) == (9, 39) ? MathF.BitIncrement(x) : x),
            setup.Data.WithLabels((_, row) => setup.Data.Labels[row < 2 ? 1 - row : row]),
            setup.Data.WithWeights(row => row == 5 ? 2 : 1),
            setup.Data.Take(Enumerable.Range(1, 199)),
        ];

        Assert.All(same, other => Assert.Equal(setup.Fit().DataChecksum, other.Fit().DataChecksum));
        Assert.All(changed, data => Assert.NotEqual(setup.Fit().DataChecksum, setup.With(data).Fit().DataChecksum));
    }

    [Fact]
    public void A_report_of_format_1_still_opens()
    {
        FitReport report = FitReport.FromJson(Stored);
        JsonNode expected = StandardErrorTests.Cases["veteran-efron"];

        StandardErrorTests.AssertMatches(expected["standardErrors"], report, own => own.StandardError);
        double score = report.Intercept + report.Weights.Zip(Table.Load("veteran").Rows[0], (weight, x) => weight * x).Sum();
        Assert.Equal((double)expected["survivalOfFirstRow"]!["values"]![1]!, report.GetBaselineHazard().GetSurvival(score, 80), 1e-3);
        Assert.Equal(("NonPositive().On(karno)", 137L, 5), (report.Constraints[0].Description, report.RowsUsed, report.CrossValidation!.NumberOfFolds));
        Assert.Equal(Lifetimes.Veterans([.. report.Coefficients.Select(own => own.Name)]).Fit().DataChecksum, report.DataChecksum);
    }

    [Fact]
    public void A_newer_format_is_refused_by_name() =>
        Verify.Fails<NotSupportedException>(() => FitReport.FromJson("""{ "version": 2, "weights": "other" }"""), "format 2", "Update");

    [Fact]
    public void A_damaged_file_is_refused()
    {
        static string Edited(Action<JsonObject> edit)
        {
            JsonObject report = JsonNode.Parse(Stored)!.AsObject();
            edit(report);
            return report.ToJsonString();
        }

        string[] damaged =
        [
            "", "null", "[]", "{}", """{ "version": "1" }""", """{ "version": 1 }""", Stored[..(Stored.Length / 2)],
            .. JsonNode.Parse(Stored)!.AsObject().Select(part => Edited(report => report.Remove(part.Key))),
            Edited(report => report["weights"] = null),
            Edited(report => report["weights"]![0] = null),
            Edited(report => report["weights"]![0]!["slot"] = 99),
            Edited(report => report["features"]!.AsArray().RemoveAt(0)),
            Edited(report => report["history"] = new JsonArray()),
            Edited(report => report["intercepts"] = new JsonArray()),
            Edited(report => report["stopReason"] = "Other"),
            Edited(report => report["crossValidation"]!["lowestLoss"] = -1),
            Edited(report => report["baselineHazards"]![0]!["times"] = new JsonArray()),
        ];
        Assert.All(damaged, json => Verify.Fails<FormatException>(() => FitReport.FromJson(json), "damaged"));
    }
}
