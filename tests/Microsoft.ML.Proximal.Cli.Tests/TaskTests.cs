namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class TaskTests : ToolTest
{
    [Theory]
    [InlineData("poisson")]
    [InlineData("negative-binomial")]
    [InlineData("tweedie")]
    [InlineData("gamma")]
    public void With_an_exposure_a_zones_rate_is_its_total_over_its_exposure(string task)
    {
        // The north has 120 claims in 40 years, and the south 40. One row has no exposure.
        string[] rows = ["north,1,4", "north,3,8", "south,1,2", "south,3,2"];
        Trained trained = TrainExactly(Save(Lines("zone,years,claims", 41, i => $"{(i == 40 ? "north,0,0" : rows[i % 4])}")), "claims", "--task", task, "--exposure", "years");

        Assert.Equal([3, 6, 0.5, 0], Predict("zone,years\nnorth,1\nnorth,2\nsouth,0.5\nsouth,0\n").Predictions().Select(value => Math.Round(value, 3)));
        Assert.Contains("1 row with an exposure of 0", trained.Notes);
        Assert.Equal(task, trained["task"].GetString());
        Assert.Equal(1, Evaluate(File.ReadAllText(Path.Combine(Folder, "data.csv"))).Metrics["Balance"].Model, 1e-4);
        Predict("zone,years\nnorth,-1\n").Refused("an exposure must be at least 0");
    }

    [Fact]
    public void An_exposure_chooses_the_task_and_one_given_as_an_offset_is_found_out()
    {
        string file = Save(Policies.Csv());

        Assert.Equal("poisson", Train(file, "Claims", ["--exposure", "Years", .. Policies.Only("Claims", "Years")])["task"].GetString());
        Assert.Equal("tweedie", Train(file, "Cost", ["--exposure", "Years", .. Policies.Only("Cost", "Years")])["task"].GetString());
        string raw = Save(Lines("x,years,claims", 100, i => $"{i % 3},{1 + (i % 10)},{2 + (2 * (i % 10)) + (i % 3)}"));
        Assert.Contains("pass it to --exposure", Train(raw, "claims", "--task", "poisson", "--offset", "years").Warnings);
    }

    [Theory]
    [InlineData("poisson")]
    [InlineData("regression")]
    [InlineData("classification")]
    public void The_baseline_has_the_offset(string task)
    {
        string file = Save(Lines("noise,shift,y", 200, i => $"{i % 7},{i % 4 * 0.5},{(task == "classification" ? i % 5 < i % 4 ? 1 : 0 : (i % 4) + (i % 3))}"));

        Trained trained = Train(file, "y", "--task", task, "--offset", "shift", "--l1", "100");

        Assert.All(trained.Metrics.Values, metric => Assert.Equal(metric.Model, metric.Baseline, 1e-4));
        Assert.Contains("no better than the baseline", trained.Warnings);
    }

    [Fact]
    public void Counts_count_as_rows_and_other_weights_give_further_metrics()
    {
        const string Counted = "x,y,n\n0,no,30\n0,yes,10\n1,no,10\n1,yes,30\n";
        string file = Save(Counted);

        Trained counts = Train(file, "y", "--weight", "n", "--counts", "--l1", "0", "--test", file);
        Assert.Equal((0.75, 0.75), (counts.Metrics["AreaUnderRocCurve"].Model, counts.Metrics["Accuracy"].Model));
        Assert.Equal([[30, 10], [10, 30]], counts.Confusion);
        Assert.DoesNotContain("baseline", counts.Warnings);
        Assert.Equal(0.75, Evaluate(Counted).Metrics["AreaUnderRocCurve"].Model);
        Assert.Contains("all rows count alike", Evaluate("x,y\n0,no\n1,yes\n").Notes);

        Trained weights = Train(file, "y", "--weight", "n", "--l1", "0", "--test", file);
        Assert.Equal((0.5, 0.75), (weights.Metrics["AreaUnderRocCurve"].Model, weights.Metrics["WeightedAreaUnderRocCurve"].Model));
    }

    [Theory]
    [InlineData("Lapsed")]
    [InlineData("Plan")]
    [InlineData("Cost")]
    public void Under_equal_weights_the_metrics_are_those_of_MLNET(string label)
    {
        Trained trained = Train(Save(Policies.Csv().Replace("\n", ",2\n")), label, ["--weight", "2", "--counts", .. Policies.Only(label)]);
        var ml = new MLContext();
        IDataView data = ml.Data.LoadFromBinary(Path.Combine(Output, "data.idv"));
        IDataView scored = ml.Model.Load(Model, out _).Transform(ml.Data.FilterRowsByColumn(data, "Split", upperBound: 0.2));
        var keys = ml.Transforms.Conversion.MapValueToKey([new(label), new("PredictedLabel")], keyOrdinality: Transforms.ValueToKeyMappingEstimator.KeyOrdinality.ByValue);

        object expected = label switch
        {
            "Lapsed" => ml.BinaryClassification.Evaluate(scored, label),
            "Plan" => ml.MulticlassClassification.Evaluate(keys.Fit(scored).Transform(scored), label),
            _ => ml.Regression.Evaluate(scored, label),
        };

        Assert.All(trained.Metrics, metric => Assert.Equal(1, (double)expected.GetType().GetProperty(metric.Key)!.GetValue(expected)! / metric.Value.Model, 1e-5));
        (data as IDisposable)?.Dispose();
    }

    [Fact]
    public void A_quantile_is_that_of_each_group_and_its_baseline_that_of_all()
    {
        string file = Save(Lines("g,y", 198, i => $"{(i < 99 ? "a" : "b")},{1 + (i % 99) + (i < 99 ? 0 : 1000)}"));

        Trained trained = Train(file, "y", "--task", "quantile", "--quantile", "0.9", "--l1", "0", "--test", file);

        Assert.Equal([90, 1090], Predict("g\na\nb\n").Predictions().Select(value => Math.Round(value)));
        Assert.Equal(0.9, trained.Metrics["Coverage"].Model, 0.011);
        Assert.Equal(0.9, trained.Metrics["Coverage"].Baseline, 0.011);
    }

    [Fact]
    public void Survival_gives_the_weight_and_the_concordance_of_R()
    {
        // coxph(Surv(time, status) ~ karno, veteran), and survfit at a Karnofsky score of 60
        string file = Shipped("data/veteran.csv");
        string others = string.Join(',', File.ReadLines(file).First().Split(',').Except(["time", "event", "karno"]));

        Trained trained = Train(file, "time", "--event", "event", "--ignore", others, "--l1", "0", "--test", file);
        string[][] rows = Predict("karno\n60\n", "--at", "100").Table();

        Assert.Equal(-0.03342375, trained.Weights["karno"], 1e-6);
        Assert.Equal(0.70927987, trained.Metrics["Concordance"].Model, 1e-6);
        Assert.Equal(["karno", "Prediction", "MedianTime", "Survival.100"], rows[0]);
        Assert.Equal("80", rows[1][2]);
        Assert.Equal(0.4038120, Parse(rows[1][3]), 1e-5);
    }

    [Fact]
    public void A_rare_event_gets_a_warning_a_gains_table_and_a_threshold()
    {
        // Of each 50 rows, none, two, four and six are bad.
        string text = Lines("x,y", 200, i => $"{i % 4},{(i / 4 < 2 * (i % 4) ? "bad" : "good")}");
        string file = Save(text);

        Trained trained = Train(file, "y", "--l1", "0", "--test", file);

        Assert.Contains("no row would be called 'bad'", trained.Warnings);
        Assert.Equal([6, 4, 2, 0], trained["deciles"].EnumerateArray().Select(decile => decile.GetProperty("actual").GetDouble()));
        Assert.Equal(0.5, trained["deciles"][0].GetProperty("gain").GetDouble());
        Assert.Equal(["good", "bad"], Predict("x\n2\n3\n", "--threshold", "0.1").Table()[1..].Select(row => row[1]));
        Train(file, "y", "--l1", "0", "--threshold", "0.1");
        Assert.Equal([[144, 44], [6, 6]], Evaluate(text).Confusion);
    }

    [Theory]
    [InlineData("needs --event", "--task", "survival")]
    [InlineData("needs yes or no", "--event", "city")]
    [InlineData("above 0 and below 1", "--quantile", "1")]
    [InlineData("only to --task quantile", "--task", "huber", "--quantile", "0.1")]
    [InlineData("proportional", "--task", "regression", "--exposure", "amount")]
    [InlineData("two classes", "--threshold", "0.2")]
    [InlineData("needs --additive", "--increasing", "amount")]
    [InlineData("have no order", "--additive", "--increasing", "city")]
    [InlineData("both --increasing and", "--additive", "--increasing", "amount", "--decreasing", "Amount")]
    [InlineData("increasing values", "--additive", "--bands", "amount=3,2")]
    [InlineData("two columns", "--additive", "--pairs", "amount")]
    [InlineData("only to a linear model", "--additive", "--constraint", "amount >= 0")]
    [InlineData("followed by the option --json", "--weight", "--json")]
    public void Options_that_do_not_fit_are_refused(string phrase, params string[] options) => TryTrain(Orders, "days", options).Refused(phrase);

    [Fact]
    public void A_file_that_an_option_swallows_is_pointed_out() => Run("train", "--label", "days", "--curves", Orders).Refused("Put the file before it");
}
