namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>Which rows the metrics and the folds are made of.</summary>
public sealed class SplitTests : ToolTest
{
    private const string Line = "x,y\n1,2\n2,4\n3,6\n6,12\n";

    [Fact]
    public void A_test_file_is_held_out_whole_and_may_be_saved_in_another_way()
    {
        // The errors are 1 and 3. The baseline's, which predicts 6, are 2 and 5.
        Trained trained = Train(Save(Line), "y", "--l1", "0", "--test", Save("Y;X\n4;1,5\n11;4\n;9\n", "later.csv"));

        Assert.Equal((4, 2, "later.csv"), (trained["trainingRows"].GetInt32(), trained["heldOutRows"].GetInt32(), trained["test"].GetString()));
        Assert.Equal(2, trained.Weights["x"], 1e-6);
        Assert.Equal(2, trained.Metrics["MeanAbsoluteError"].Model, 1e-5);
        Assert.Equal(3.5, trained.Metrics["MeanAbsoluteError"].Baseline, 1e-5);
        Assert.Contains("In the test file: Skipped 1 row without a label.", trained.Notes);
    }

    [Theory]
    [InlineData("x\n1\n", "the file lacks: 'y'")]
    [InlineData("x,y\n1,2\n2,3\nmany,4\n", "'many' on line 4")]
    [InlineData("x,y\n1,\n", "No row has a value for the label")]
    public void A_bad_test_file_is_refused_before_training(string text, string message)
    {
        ToolRun run = TryTrain(Save(Line), "y", "--test", Save(text, "test.csv"));

        run.Refused("In the test file:", message);
        Assert.DoesNotContain("Preparing", run.Error);
    }

    [Fact]
    public void By_time_the_latest_rows_are_held_out_whatever_the_files_order()
    {
        // y = 2x on the first 40 days, and 5 more on the last 10.
        static int Day(int row) => 7 * row % 50;
        string file = Save(Lines("day,x,y", 50, i => $"{new DateTime(2024, 1, 1).AddDays(Day(i)):dd.MM.yyyy},{i % 6},{(2 * (i % 6)) + (Day(i) < 40 ? 0 : 5)}"));

        Trained trained = Train(file, "y", "--l1", "0", "--time", "day", "--ignore", "day");

        Assert.Equal(10, trained["heldOutRows"].GetInt32());
        Assert.Equal(2, trained.Weights["x"], 1e-6);
        Assert.Equal(5, trained.Metrics["MeanAbsoluteError"].Model, 1e-5);
    }

    [Fact]
    public void Rows_of_one_time_stay_together()
    {
        Trained trained = Train(Save(Lines("year,x,y", 60, i => $"{2021 + (i % 4)},{i % 7},{i % 11}")), "y", "--l1", "0", "--time", "year");

        Assert.Equal(15, trained["heldOutRows"].GetInt32());
    }

    // Each customer has a level of their own, which their twelve rows share. It helps only where a fold has seen the same customer.
    [Theory]
    [InlineData("--group")]
    [InlineData("--time")]
    public void The_folds_do_not_reward_knowing_the_customer(string option)
    {
        var random = new Random(3);
        int[] levels = [.. Enumerable.Range(0, 30).Select(_ => random.Next(100))];
        string file = Save(Lines("customer,name,y", 360, i => $"{i % 30},n{i % 30},{levels[i % 30] + random.NextDouble()}"));

        Trained shuffled = Train(file, "y", "--ignore", "customer", "--holdout", "0", "--simplest");
        Trained apart = Train(file, "y", "--ignore", "customer", "--holdout", "0", "--simplest", option, "customer");

        Assert.InRange(shuffled.Weights.Values.Count(weight => weight != 0), 25, 30);
        Assert.All(apart.Weights.Values, weight => Assert.Equal(0, weight));
    }

    [Fact]
    public void By_group_whole_customers_are_held_out()
    {
        string file = Save(Lines("customer,name,y", 100, i => $"{(i < 50 ? "c" : "C")}{i % 10},n{i % 10},{i % 13}"));

        Trained trained = Train(file, "y", "--l1", "0.01", "--group", "customer");

        Assert.Equal(20, trained["heldOutRows"].GetInt32());
        Assert.Equal(Enumerable.Repeat(10, 8), trained.Rows.Values);
        Assert.Equal("names the groups", trained.SetAside["customer"]);
    }

    [Theory]
    [InlineData("--time", "1,,3", "no value on line 3, but --time needs a value in every row")]
    [InlineData("--time", "1,soon,3", "'soon' on line 3")]
    [InlineData("--time", "1,1,1", "has only one value")]
    [InlineData("--group", "a,NA,b", "'NA' on line 3, but --group needs a value in every row")]
    [InlineData("--group", "a,a,A", "has only one value")]
    public void A_column_that_cannot_split_the_rows_is_refused(string option, string cells, string message) =>
        TryTrain(Save(Lines("by,x,y", 3, i => $"{cells.Split(',')[i]},{i},{i * i}")), "y", option, "by").Refused(message);
}
