namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>A result that deserves doubt says so, in the tool's own terms.</summary>
public sealed class WarningTests : ToolTest
{
    [Fact]
    public void A_label_of_a_few_codes_is_still_a_regression_but_names_the_other_task()
    {
        string file = Save(Lines("length,kind", 12, i => $"{(2 * (i % 3)) + (i / 10.0)},{i % 3}"));

        Trained trained = TrainExactly(file, "kind");

        Assert.Equal("regression", trained["task"].GetString());
        Assert.Contains("--task multiclass", trained.Warnings);
        Assert.DoesNotContain("--task multiclass", TrainExactly(file, "kind", "--task", "regression").Warnings);
    }

    [Theory]
    [InlineData("total", "net, tax.", "--ignore", "large")]
    [InlineData("large", "net.", "--ignore", "total")]
    public void The_columns_that_give_the_label_away_are_named(string label, string columns, params string[] options)
    {
        static int Net(int i) => (37 * i % 50) + (i % 2 * 100);
        string file = Save(Lines("hour,tax,net,total,large", 200, i => $"{i % 23},{11 * i % 31},{Net(i)},{Net(i) + (11 * i % 31)},{Net(i) >= 100}"));

        Assert.Contains($"may give the label away: {columns}", Train(file, label, options).Warnings);
    }

    [Fact]
    public void A_model_of_noise_is_no_better_than_the_baseline_and_a_sound_one_gets_no_warning()
    {
        var random = new Random(1);
        string file = Save(Lines("a,b,c,y", 300, _ => $"{random.Next(99)},{random.Next(99)},{random.Next(99)},{random.Next(99)}"));

        Assert.Contains("no better than the baseline", Train(file, "y", "--l1", "0").Warnings);
        Assert.Empty(Train(Shipped("data/diabetes.csv"), "progression").Warnings);
    }

    [Fact]
    public void A_level_with_one_row_shows_in_its_count_of_rows_and_not_again()
    {
        string[] towns = ["Oslo", "Rome"];
        string file = Save(Lines("town,y", 40, i => $"{(i == 0 ? "Hell" : towns[i % 2])},{(i == 0 ? 90 : i % 13)}"));

        Trained trained = TrainExactly(file, "y");

        Assert.Equal(1, trained.Rows["town.Hell"]);
        Assert.DoesNotContain("one row", trained.Warnings);
    }

    [Fact]
    public void Prices_that_miss_the_total_are_told_of_the_weight_option()
    {
        string file = Save(Lines("logYears,x,cost", 20, i => $"{Math.Log(i % 2 == 0 ? 0.1 : 1)},{i % 3},{100 + i}"));

        Assert.Contains(
            "the exposure as --weight", TrainExactly(file, "cost", "--task", "tweedie", "--offset", "logYears").Warnings);
    }

    [Fact]
    public void Rows_too_few_for_folds_get_the_universal_penalty()
    {
        string file = Save("x,y\n1,a\n2,b\n");

        Trained trained = Train(file, "y");

        // σ √(2 log 2p / n), with σ = 1/2, p = 1 and n = 2.
        Assert.Equal(0.5 * Math.Sqrt(Math.Log(2)), trained["l1"].GetDouble(), 1e-9);
        Assert.False(trained["crossValidated"].GetBoolean());
        Assert.Contains("Pass --l1 for another.", trained.Warnings);
        Assert.Contains("so --tune had no effect", Train(file, "y", "--l1", "0.1", "--tune").Warnings);
    }

    [Fact]
    public void Weights_that_look_like_counts_name_the_flag_for_them()
    {
        string file = Save(Lines("x,n,y", 20, i => $"{i / 2},{(i % 2 == 0 ? 1 + (3 * i) : 60 - (3 * i))},{i % 2}"));

        Assert.Contains("If they count identical rows, pass --counts:", Train(file, "y", "--weight", "n", "--holdout", "0").Warnings);
        Assert.DoesNotContain("identical rows", Train(file, "y", "--weight", "n", "--counts", "--holdout", "0").Warnings);
    }

    [Fact]
    public void Text_names_the_flag_for_tuning()
    {
        // Each row shares ten words with the next.
        string file = Save(Lines("text,y", 150, i => $"{string.Join(' ', Enumerable.Range(10 * i, 20).Select(word => $"w{word}"))},{i / 10 % 2}"));

        Assert.Contains("Pass --tune to try them.", Train(file, "y").Warnings);
    }

    [Fact]
    public void Classes_that_can_be_told_apart_perfectly_name_the_flags_for_a_penalty() =>
        Assert.Contains("Pass --l1 or --l2 above 0", TrainExactly(Save("x,y\n1,a\n2,a\n3,b\n4,b\n"), "y").Warnings);
}
