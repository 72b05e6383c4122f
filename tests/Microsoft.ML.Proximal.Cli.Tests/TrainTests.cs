using System.Globalization;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class TrainTests : ToolTest
{
    // y = 5 + 2a - 3b, on a full grid, where a has variance 8.25 and b has variance 2.
    private static readonly string Plane = Lines("a,b,y", 50, i => $"{i % 10},{i / 10},{5 + (2 * (i % 10)) - (3 * (i / 10))}");

    [Fact]
    public void Weights_are_in_the_files_units_and_effects_in_standard_deviations()
    {
        Trained trained = TrainExactly(Save(Plane), "y");

        Assert.Equal(5, trained.Intercept, 1e-6);
        Assert.Equal(2, trained.Weights["a"], 1e-6);
        Assert.Equal(2 * Math.Sqrt(8.25), trained.Effects["a"], 1e-6);
        Assert.Equal(-3 * Math.Sqrt(2), trained.Effects["b"], 1e-6);
        string[][] table = [.. File.ReadLines(Path.Combine(Output, "coefficients.csv")).Select(line => line.Split(','))];
        Assert.Equal(["feature", "(intercept)", "a", "b"], table.Select(row => row[0]));
        Assert.Equal([trained.Intercept, .. trained.Weights.Values], table.Skip(1).Select(row => Parse(row[1])));
    }

    [Fact]
    public void Says_which_rules_bind_and_how_much_room_the_others_have()
    {
        Trained trained = TrainExactly(Save(Plane), "y", "--constraint", "0 <= a <= 1.5", "--simplex", "1.5: a");

        var rules = trained["constraints"].EnumerateArray().ToArray();
        Assert.Equal([("0 <= a", false), ("a <= 1.5", true), ("simplex 1.5: a", true)], rules.Select(rule => (rule.GetProperty("rule").GetString(), rule.GetProperty("binds").GetBoolean())));
        Assert.Equal(1.5, rules[0].GetProperty("slack").GetDouble(), 1e-9);
    }

    [Fact]
    public void Names_only_the_rules_that_conflict() =>
        TryTrain(Save(Plane), "y", "--constraint", "a >= 1", "--constraint", "b <= 9", "--constraint", "2a <= 1").Refused("together: a >= 1; 2a <= 1.");

    [Fact]
    public void Metrics_come_from_rows_that_the_model_never_saw()
    {
        // Rows 0, 3 and 6 are held out. The others lie on y = x/10, and their mean is 36/7.
        Trained trained = Train(Save(Lines("x,y", 10, i => $"{i * 10},{(i is 0 or 3 or 6 ? i + 2 : i)}")), "y", "--l1", "0", "--holdout", "0.3");

        Assert.Equal(0.1, trained.Weights["x"], 1e-8);
        Assert.Equal(2, trained.Metrics["MeanAbsoluteError"].Model, 1e-5);
        Assert.Equal((22 + 1 + 20) / 7.0 / 3, trained.Metrics["MeanAbsoluteError"].Baseline, 1e-5);
    }

    [Fact]
    public void Holds_out_a_fifth_of_each_class_and_the_baseline_guesses_their_shares()
    {
        Trained trained = Train(Save(Lines("x,y", 200, i => $"{i % 7},{(i % 10 == 0 ? "sick" : "well")}")), "y", "--l1", "0.01");

        Assert.Equal((0.5, 0.9), (trained.Metrics["AreaUnderRocCurve"].Baseline, trained.Metrics["Accuracy"].Baseline));
        Assert.Equal(-(0.1 * Math.Log2(0.1)) - (0.9 * Math.Log2(0.9)), trained.Metrics["LogLoss"].Baseline, 1e-6);
    }

    [Theory]
    [InlineData("No", "YES", "YES")]
    [InlineData("1", "2", "2")]
    [InlineData("rare", "common", "rare")]
    [InlineData("no", "yes", "no", "--positive", "NO")]
    public void Chooses_the_positive_class(string rare, string common, string positive, params string[] options)
    {
        // The odds of the rare class are 1/3 where x is 0, and 1 where it is 1.
        Trained trained = TrainExactly(Save($"x,y\n0,{rare}\n0,{common}\n0,{common}\n0,{common}\n1,{rare}\n1,{common}\n"), "y", options);

        Assert.Equal(positive, trained["label"].GetProperty("positive").GetString());
        Assert.Equal(positive == rare ? Math.Log(3) : -Math.Log(3), trained.Weights["x"], 1e-4);
    }

    [Fact]
    public void Huber_shrugs_off_the_outlier_that_ruins_least_squares()
    {
        string file = Save(Lines("x,y", 40, i => $"{i * 0.5},{(i == 39 ? 5000 : i + (i % 2 == 0 ? 0.1 : -0.1))}"));

        Assert.Equal(2, TrainExactly(file, "y", "--task", "huber").Weights["x"], 0.02);
        Assert.True(TrainExactly(file, "y").Weights["x"] > 30);
    }

    [Fact]
    public void A_row_of_weight_three_counts_three_times()
    {
        Trained trained = TrainExactly(Save("x,n,y\n0,1,0\n0,3,4\n1,1,10\n1,0,99\n"), "y", "--weight", "n");

        Assert.Equal(3, trained.Intercept, 1e-6);
        Assert.Equal(7, Assert.Single(trained.Weights).Value, 1e-6);
        Assert.Equal(7 * 0.4, trained.Effects["x"], 1e-6);
    }

    [Fact]
    public void Columns_may_have_the_names_that_the_pipeline_uses()
    {
        string file = Save(Lines("Features,Split,Probability,Score", 30, i => $"{i % 2},{i % 3},{i % 5},{(i % 2) + (2 * (i % 3)) + (3 * (i % 5))}"));

        Trained trained = Train(file, "Score", "--l1", "0");

        Assert.Equal([1, 2, 3], trained.Weights.Values.Select(weight => Math.Round(weight, 5)));
        Assert.Equal(0, trained.Metrics["MeanAbsoluteError"].Model, 1e-4);
        Assert.Equal(6, Run("predict", Model, file).Predictions()[1], 1e-4);
    }

    [Fact]
    public void The_same_input_gives_the_same_output_in_any_culture()
    {
        string[] Everything() =>
        [
            TryTrain(Orders, "returned", "--constraint", "discount <= 0.5", "--l2", "0.001").Succeeded().Output,
            Run("predict", Model, Orders).Succeeded().Output,
            .. new[] { "coefficients.csv", "Train.cs", "report.html" }.Select(name => File.ReadAllText(Path.Combine(Output, name))),
        ];
        string[] expected = Everything();

        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator, culture.NumberFormat.NegativeSign) = (",", ".", "~");
        CultureInfo original = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = culture;
        try
        {
            Assert.Equal(expected, Everything());
        }
        finally
        {
            CultureInfo.CurrentCulture = original;
        }
    }

    [Fact]
    public void Prints_what_it_inferred_and_found_and_keeps_progress_out_of_the_results()
    {
        ToolRun run = TryTrain(Save(Plane.Replace("a,b,y", "[red]a,b,y", StringComparison.Ordinal)), "y", "--l1", "0", "--constraint", "b <= 1").Succeeded();

        Assert.Matches(@"Task +Regression", run.Output);
        Assert.Matches(@"Numbers +\[red\]a, b", run.Output);
        Assert.Matches(@"R squared\W+ 1 ", run.Output);
        Assert.Matches(@"\[red\]a\W+ 2 ", run.Output);
        Assert.Matches(@"b <= 1\W+has slack 4 ", run.Output);
        Assert.StartsWith("Reading the file...\nPreparing the rows...\n", run.Error);
        Assert.DoesNotContain('\e', run.Output + run.Error);
    }

    [Theory]
    [InlineData("--l1 must be a number of at least 0", "--l1", "0,5")]
    [InlineData("--l2 must be a number of at least 0", "--l2", "NaN")]
    [InlineData("--holdout must be a number from 0 to 0.5", "--holdout", "20")]
    [InlineData("one of regression, classification, poisson, huber", "--task", "1")]
    [InlineData("--weight must not be empty", "--weight", "")]
    [InlineData("--power must be a number from 1 to 2", "--task", "tweedie", "--power", "3")]
    [InlineData("--power applies only to --task tweedie", "--power", "1.2")]
    [InlineData("--counts needs --weight", "--counts")]
    [InlineData("cannot go with --l1", "--simplest", "--l1", "1")]
    [InlineData("--test and --holdout", "--test", "other.csv", "--holdout", "0.1")]
    [InlineData("--time and --group", "--time", "placed", "--group", "city")]
    [InlineData("--header and --no-header", "--header", "--no-header")]
    [InlineData("'--lasso'", "--lasso")]
    public void Bad_usage_has_its_own_exit_code(string message, params string[] options)
    {
        ToolRun run = TryTrain(Orders, "days", options);

        run.Refused(message, "proximal train --help");
        Assert.Equal(2, run.ExitCode);
    }

    [Theory]
    [InlineData("retruned", "Did you mean 'returned'?")]
    [InlineData("city", "but it has 3: ", "--task", "classification")]
    [InlineData("city", "--offset needs a model with one score", "--offset", "days")]
    [InlineData("days", "but it has many", "--task", "classification")]
    [InlineData("returned", "needs a label of numbers, but 'returned' has none, only texts such as 'no' on line", "--task", "huber")]
    [InlineData("returned", "the label's values are 'no' and 'yes'", "--positive", "maybe")]
    [InlineData("days", "only to --task classification", "--positive", "1", "--task", "poisson")]
    [InlineData("days", "both --label and --ignore", "--ignore", "city,days")]
    [InlineData("days", "a weight must be a number of at least 0", "--weight", "amount")]
    [InlineData("amount", "a count for --task poisson must be a number of at least 0", "--task", "poisson")]
    [InlineData("days", "Did you mean 'city.Oslo'?", "--constraint", "city.Olso >= 0")]
    [InlineData("days", "no encoding called 'klingon'", "--encoding", "klingon")]
    public void Options_that_do_not_fit_the_file_are_refused_and_nothing_is_written(string label, string message, params string[] options)
    {
        TryTrain(Orders, label, options).Refused(message);

        Assert.Empty(Directory.GetFileSystemEntries(Folder));
    }
}
