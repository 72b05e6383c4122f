namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>The tasks with a log link, and offsets.</summary>
public sealed class AmountTests : ToolTest
{
    private static readonly (int Urban, double Years, double Claimed)[] Policies = [(0, 1, 2), (0, 4, 3), (0, 2, 9), (1, 1, 7), (1, 3, 30), (1, 0.5, 1)];

    [Theory]
    [InlineData(1, "poisson")]
    [InlineData(1.2, "tweedie", "--power", "1.2")]
    [InlineData(1.5, "tweedie")]
    [InlineData(2, "gamma")]
    public void Each_power_gives_its_own_rates(double power, string task, params string[] options)
    {
        // With exposures t, the likelihood's derivative is 0 at the rate Σ y t^(1−q) / Σ t^(2−q).
        double Rate(int urban) => Policies.Where(row => row.Urban == urban).Sum(row => row.Claimed * Math.Pow(row.Years, 1 - power))
            / Policies.Where(row => row.Urban == urban).Sum(row => Math.Pow(row.Years, 2 - power));
        string file = Save(Lines("urban,logYears,claimed", Policies.Length, i => $"{Policies[i].Urban},{Math.Log(Policies[i].Years)},{Policies[i].Claimed}"));

        Trained trained = TrainExactly(file, "claimed", ["--task", task, "--offset", "logYears", .. options]);

        Assert.Equal((task, power, "logYears"), (trained["task"].GetString(), trained["power"].GetDouble(), trained["offset"].GetString()));
        Assert.Equal(1, trained.Weights["logYears"]);
        Assert.Equal(Math.Log(Rate(1) / Rate(0)), trained.Weights["urban"], 1e-4);
        Assert.Equal(Math.E * Rate(1), Predict("urban,logYears\n1,1\n").Predictions()[0], 1e-4 * Math.E * Rate(1));
    }

    // The unit deviances of the labels 1 and 16 at a mean of 4, from the textbook formulas.
    [Theory]
    [InlineData("poisson", 3.2274113, 20.3614196)]
    [InlineData("tweedie", 2, 8)]
    [InlineData("gamma", 1.2725887, 3.2274113)]
    public void The_mean_deviance_is_among_the_metrics(string task, double ofOne, double ofSixteen)
    {
        TrainExactly(Save("x,y\n0,3\n0,5\n1,20\n1,30\n"), "y", "--task", task);

        Assert.Equal((ofOne + ofSixteen) / 2, Evaluate("x,y\n0,1\n0,16\n").Metrics["MeanDeviance"].Model, 1e-3);
    }

    [Fact]
    public void An_offset_has_no_penalty_and_stands_outside_the_rules()
    {
        // y = 1 + base + 2x.
        string file = Save(Lines("base,x,y", 20, i => $"{i * i},{i % 4},{1 + (i * i) + (2 * (i % 4))}"));

        Assert.Equal([1, 0], Train(file, "y", "--offset", "base", "--l1", "1000").Weights.Values);
        Assert.Equal([1, 0.5], TrainExactly(file, "y", "--offset", "base", "--constraint", "* <= 0.5").Weights.Values);
        Assert.Equal(0.25, TrainExactly(file, "y", "--offset", "base", "--constraint", "sum(*) = 0.25").Weights["x"], 1e-9);
        TryTrain(file, "y", "--offset", "base", "--constraint", "base >= 2").Refused("no feature 'base'");
    }

    [Fact]
    public void An_exposure_in_place_of_its_logarithm_gets_a_warning()
    {
        string file = Save(Lines("days,logDays,x,y", 30, i => $"{i + 1},{Math.Log(i + 1)},{i % 2},{(i / 3) + (i % 5)}"));

        Assert.Contains("give its logarithm", TrainExactly(file, "y", "--task", "poisson", "--offset", "days", "--ignore", "logDays").Warnings);
        Assert.Empty(TrainExactly(file, "y", "--task", "poisson", "--offset", "logDays", "--ignore", "days").Warnings);
    }

    [Fact]
    public void An_offset_must_have_a_value_in_every_row()
    {
        TryTrain(Save("base,x,y\n1,1,2\n,2,3\n2,4,7\n"), "y", "--offset", "base").Refused("no value on line 3", "an offset must be a number");

        TrainExactly(Save("base,x,y\n1,1,2\n0,2,3\n2,4,7\n"), "y", "--offset", "base");
        Predict("base,x\n1,1\nNA,2\n").Refused("'NA' on line 3", "an offset must be a number");
    }

    [Theory]
    [InlineData("0", "a Gamma model needs labels above 0", "gamma")]
    [InlineData("0", "a Gamma model needs labels above 0", "tweedie", "--power", "2")]
    [InlineData("-1", "at least 0", "tweedie")]
    public void A_label_that_the_task_cannot_take_is_reported_with_its_line(string label, string message, string task, params string[] options) =>
        TryTrain(Save($"x,y\n1,2\n2,{label}\n3,5\n"), "y", ["--task", task, .. options]).Refused($"'{label}' on line 3", message);
}
