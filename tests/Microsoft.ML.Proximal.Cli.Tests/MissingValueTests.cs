namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class MissingValueTests : ToolTest
{
    // y = 2x. The x that are present have a mean of 3.
    private const string Readings = "x;y\n1,5;3\n4,5;9\n2,5;5\n3,5;7\nFILL;6\n8,5;FILL\n";

    [Theory]
    [InlineData("-200", "-200,0")]
    [InlineData("-200", "-200,000")]
    [InlineData("-200", "-2e2")]
    [InlineData("-200.0", "-200")]
    [InlineData("-99.9", "-99,90")]
    public void A_missing_number_matches_by_value(string given, string written)
    {
        Trained trained = TrainExactly(Save(Readings.Replace("FILL", written)), "y", "--missing", given);

        Assert.Equal(5, trained["trainingRows"].GetInt32());
        Assert.Equal(2, trained.Weights["x"], 1e-6);
        Assert.Equal(6, Predict($"x;note\n{written};a\n").Predictions()[0], 1e-5);
    }

    [Theory]
    [InlineData("-200")]
    [InlineData("9999")]
    public void A_value_that_repeats_far_from_the_rest_gets_a_warning(string fill)
    {
        string file = Save(Lines("x,z,y", 60, i => $"{(i % 20 == 3 ? fill : 10 + (i % 13))},{i % 7},{(i % 30 == 5 ? fill : 1 + (i % 17))}"));

        Assert.Contains($"The value {fill} repeats far from the rest in y (2 rows), x (3 rows). If it stands for a missing value, pass --missing {fill}.", TrainExactly(file, "y").Warnings);
        Assert.DoesNotContain("far from the rest", TrainExactly(file, "y", "--missing", fill).Warnings);
    }

    [Fact]
    public void Two_values_a_long_tail_and_a_single_outlier_are_no_fill_values()
    {
        string file = Save(Lines("flag,tail,once,y", 60, i => $"{1000 * (i % 2)},{Math.Pow(2, i % 15)},{(i == 7 ? 5000 : i % 9)},{i % 17}"));

        Assert.DoesNotContain("far from the rest", TrainExactly(file, "y").Warnings);
    }

    [Fact]
    public void Predict_writes_a_row_for_a_record_whose_cells_are_all_empty_unless_it_ends_the_file()
    {
        TrainExactly(Save("x,y\n1,2\n2,4\n6,12\n"), "y");

        Assert.Equal([2, 6, 10], Predict("x,note\n1,a\n,\n\n5,b\n,\n").Predictions().Select(score => Math.Round(score, 4)));
        Assert.Equal([2, 6, 10], Predict("x\n1\n\n5\n\n").Predictions().Select(score => Math.Round(score, 4)));
    }
}
