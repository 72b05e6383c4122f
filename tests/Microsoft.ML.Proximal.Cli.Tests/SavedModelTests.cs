using System.IO.Compression;
using System.Text.Json;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>A model that an earlier release wrote must go on giving the same scores.</summary>
public sealed class SavedModelTests : ToolTest
{
    private static readonly string Saved = Shipped("SavedModels/v1/model.zip");
    private static readonly string[][] Expected = [.. File.ReadLines(Shipped("SavedModels/v1/expected.csv")).Skip(1).Select(line => line.Split(','))];

    [Fact]
    public void Version_1_scores_through_predict()
    {
        ToolRun run = Run("predict", Saved, Shipped("SavedModels/v1/input.csv"));

        Assert.Equal(Expected.Select(row => row[0]), run.Succeeded().Output.TrimEnd().Split('\n').Skip(1).Select(line => line.Split(',')[^2]));
        Assert.All(Expected.Zip(run.Predictions()), pair => Assert.Equal(Parse(pair.First[1]), pair.Second, 1e-4));
    }

    [Fact]
    public void Version_1_scores_in_plain_MLNET() => Assert.Equal(Parse(Expected[0][1]), ScoreFirstRow(Saved), 1e-4);

    [Fact]
    public void Version_1_is_evaluated_without_a_baseline()
    {
        string[] evaluate = ["evaluate", Saved, Shipped("SavedModels/v1/training.csv")];

        string output = Run(evaluate).Succeeded().Output;

        Assert.Matches(@"Area under ROC curve\W+ (1|0\.9\d*) \W+ - ", output);
        Assert.Contains("saved without a baseline", output);
    }

    [Theory]
    [InlineData("v2/classes")]
    [InlineData("v2/amounts")]
    [InlineData("v3/tariff")]
    [InlineData("v3/survival")]
    public void Later_versions_score_through_predict(string name)
    {
        string[][] expected = [.. File.ReadLines(Shipped($"SavedModels/{name}/expected.csv")).Select(line => line.Split(','))];

        string[][] actual = Run("predict", Shipped($"SavedModels/{name}/model.zip"), Shipped($"SavedModels/{name}/input.csv")).Table();

        Assert.Equal(expected.Length, actual.Length);
        Assert.All(expected.Zip(actual).SelectMany(row => row.First.Zip(row.Second[^row.First.Length..])), cell =>
        {
            if (char.IsDigit(cell.First[0]))
            {
                Assert.Equal(Parse(cell.First), Parse(cell.Second), 1e-4 * Parse(cell.First));
            }
            else
            {
                Assert.Equal(cell.First, cell.Second);
            }
        });
    }

    [Fact]
    public void Version_3_still_has_its_tables() => Assert.Equal(
        File.ReadAllText(Shipped("SavedModels/v3/tariff/table.csv")),
        Run("export", Shipped("SavedModels/v3/tariff/model.zip"), "--format", "table").Succeeded().Output);

    [Theory]
    [InlineData(1, "days")]
    [InlineData(1, "days", "--curves", "--missing", "unknown")]
    [InlineData(2, "days", "--missing", "-1")]
    [InlineData(2, "days", "--offset", "discount")]
    [InlineData(2, "days", "--task", "gamma")]
    [InlineData(2, "city")]
    [InlineData(3, "days", "--additive")]
    [InlineData(3, "days", "--exposure", "discount")]
    [InlineData(3, "days", "--task", "quantile")]
    [InlineData(3, "days", "--missing-in", "amount=0")]
    [InlineData(3, "returned", "--threshold", "0.2")]
    public void A_model_has_the_first_version_that_can_describe_it(int version, string label, params string[] options)
    {
        Train(Orders, label, ["--l1", "1", .. options]);

        using ZipArchive archive = ZipFile.OpenRead(Model);
        using Stream entry = archive.GetEntry("proximal.json")!.Open();
        Assert.Equal(version, JsonSerializer.Deserialize<JsonElement>(entry).GetProperty("version").GetInt32());
    }

    [Fact]
    public void A_new_model_holds_only_stock_transformers_and_scores_the_same_both_ways()
    {
        static IEnumerable<ITransformer> Steps(ITransformer step) => step is IEnumerable<ITransformer> chain ? chain.SelectMany(Steps) : [step];
        Train(Orders, "returned", "--ignore", "days", "--l1", "0.01");

        ITransformer model = new MLContext().Model.Load(Model, out DataViewSchema inputs);

        Assert.All(Steps(model), step => Assert.Matches(@"^Microsoft\.ML\.(Data|Transforms)$", step.GetType().Assembly.GetName().Name));
        Assert.Equal(["placed", "amount", "discount", "member", "city", "comment"], inputs.Select(column => column.Name));
        string row = Save("placed,amount,discount,member,city,comment\n2024-03-04,1250,0.1,yes,Oslo,The parcel was late\n");
        Assert.Equal(ScoreFirstRow(Model), (float)Run("predict", Model, row).Predictions()[0]);
    }

    private static float ScoreFirstRow(string path)
    {
        var ml = new MLContext();
        ITransformer model = ml.Model.Load(path, out _);
        var order = new
        {
            placed = (float)new DateTime(2024, 3, 4).ToOADate(),
            amount = 1250f,
            discount = 0.1f,
            member = 1f,
            city = "Oslo",
            comment = "The parcel was late",
        };
        float probability = model.Transform(ml.Data.LoadFromEnumerable([order])).GetColumn<float>("Probability").Single();
        return probability;
    }
}
