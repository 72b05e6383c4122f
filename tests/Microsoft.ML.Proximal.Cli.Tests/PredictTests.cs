using System.IO.Compression;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class PredictTests : ToolTest
{
    // y = 2x + 10 (city is Rome) - 10 (city is Oslo), and x has mean 2.5.
    private const string Cities = "x;city;y\n1,5;Oslo;-7\n2,5;Oslo;-5\n2,5;Rome;15\n3,5;Rome;17\n";

    [Fact]
    public void Matches_columns_by_name_and_copes_with_gaps_and_unseen_categories()
    {
        TrainCities();

        ToolRun run = Predict("who,CITY,X\nAnn,rome,4\nBo,Oslo,NA\n\"Cy, Jr\",Lima,1\n");

        Assert.Equal([18, -5, 2], run.Predictions().Select(value => Math.Round(value, 4)));
        Assert.StartsWith("who,CITY,X,Prediction\nAnn,rome,4,", run.Output);
        Assert.Contains("\n\"Cy, Jr\",Lima,1,", run.Output);
        Assert.Contains("Missing values in x (1).", run.Error);
        Assert.Contains("in 1 row, first 'Lima' on line 4", run.Error);
    }

    [Fact]
    public void Remembers_the_decimal_mark_only_for_a_file_that_is_saved_the_same_way()
    {
        TrainCities();

        Assert.Equal(2010, Predict("x;city\n1.000;Rome\n").Predictions()[0], 1e-2);
        Assert.Equal(12, Predict("x,city\n1.000,Rome\n").Predictions()[0], 1e-4);
        Assert.Equal(13, Predict("x;city\n1.5;Rome\n").Predictions()[0], 1e-4);
        Predict("x\tcity\n1.000\tRome\n").Refused("ambiguous");
    }

    [Fact]
    public void A_category_that_was_only_held_out_counts_as_unseen()
    {
        Train(Save("city,y\nc,4\na,1\nb,2\na,3\nb,5\n"), "y", "--l1", "0");

        Assert.Contains("first 'c' on line 3", Predict("city\na\nc\n").Succeeded().Error);
    }

    [Theory]
    [InlineData("share,member\n5%,yes\nlots,no\n", "'lots' on line 3")]
    [InlineData("share,member\n5%,yes\n6%,perhaps\n", "'perhaps' on line 3 is neither")]
    [InlineData("share,member\n5,yes\n", "the model was trained on numbers in %")]
    [InlineData("share,members\n5%,yes\n", "the file lacks: 'member'")]
    public void A_bad_file_is_refused_before_any_row_is_written(string text, string message)
    {
        TrainExactly(Save("share,member,y\n10%,yes,1\n20%,no,2\n40%,yes,4\n"), "y");

        Predict(text).Refused(message);
    }

    [Theory]
    [InlineData("x;city\n1,25;Rome\n", "x,city,Prediction\n\"1,25\",Rome,12.5\n")]
    [InlineData("x;city\n1,25;Rome\n", "x;city;Prediction\n1,25;Rome;12,5\n", "--keep-format")]
    [InlineData("x;city\n1.25;Rome\n", "x;city;Prediction\n1.25;Rome;12.5\n", "--keep-format")]
    [InlineData("x\tcity\n1,25\tRome\n", "x\tcity\tPrediction\n1,25\tRome\t12,5\n", "--keep-format")]
    [InlineData("x,city\n\"1,25\",Rome\n", "x,city,Prediction\n\"1,25\",Rome,\"12,5\"\n", "--keep-format")]
    public void Writes_commas_and_points_unless_asked_for_the_inputs_own_format(string text, string expected, params string[] options)
    {
        TrainExactly(Save(Cities), "y", "--constraint", "x = 2", "--constraint", "city.Rome = 10", "--constraint", "city.Oslo = -10");

        Assert.Equal(expected, Predict(text, options).Succeeded().Output);
    }

    [Fact]
    public void Writes_the_same_rows_to_a_file()
    {
        TrainCities();
        string file = Save(Cities), target = Path.Combine(Folder, "new", "scores.csv");

        Assert.Empty(Run("predict", Model, file, "--output", target).Succeeded().Output);

        Assert.Equal(Run("predict", Model, file).Output, File.ReadAllText(target));
        Assert.Equal([target], Directory.GetFileSystemEntries(Path.Combine(Folder, "new")));
    }

    [Theory]
    [InlineData("""{ "version": 4, "columns": "anything" }""", "has format version 4, but this tool reads up to 3")]
    [InlineData("""{ "version": 1 }""", "is damaged")]
    [InlineData("{", "is damaged")]
    [InlineData(null, "was not made by 'proximal train'")]
    public void A_model_that_it_cannot_understand_is_refused(string? info, string message)
    {
        string model = Save(File.ReadAllBytes(Shipped("SavedModels/v1/model.zip")), "model.zip");
        using (ZipArchive archive = ZipFile.Open(model, ZipArchiveMode.Update))
        {
            archive.GetEntry("proximal.json")!.Delete();
            if (info is not null)
            {
                using var writer = new StreamWriter(archive.CreateEntry("proximal.json").Open());
                writer.Write(info);
            }
        }

        Run("predict", model, Orders).Refused(message);
    }

    [Fact]
    public void Something_else_in_place_of_a_model_is_refused()
    {
        Run("predict", Orders, Orders).Refused("is not a model file");
        Run("predict", Folder, Orders).Refused("is a folder");
    }

    private void TrainCities() => TrainExactly(Save(Cities), "y", "--constraint", "sum(city) = 0");
}
