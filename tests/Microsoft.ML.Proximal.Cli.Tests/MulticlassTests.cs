using System.Text.Json;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class MulticlassTests : ToolTest
{
    // Where x is 0 the shares of ash, elm and oak are 1/2, 1/4 and 1/4. Where it is 1 they are 1/6, 1/3 and 1/2.
    private const string Trees = "x,tree\n0,oak\n0,ash\n0,Ash\n0,elm\n1,ash\n1,elm\n1,elm\n1,oak\n1,oak\n1,oak\n";

    [Fact]
    public void Three_texts_are_classes_and_predict_gives_the_probability_of_each()
    {
        Trained trained = TrainExactly(Save(Trees), "tree");

        Assert.Equal("multiclass", trained["task"].GetString());
        Assert.Equal(["ash", "elm", "oak"], trained["label"].GetProperty("classes").Deserialize<string[]>()!);
        string[][] rows = Predict("x\n0\n1\n").Table();
        Assert.Equal(["x", "Prediction", "Probability.ash", "Probability.elm", "Probability.oak"], rows[0]);
        Assert.Equal(["ash", "oak"], rows[1..].Select(row => row[1]));
        Assert.Equal([6, 3, 3, 2, 4, 6], rows[1..].SelectMany(row => row[2..]).Select(cell => Math.Round(12 * Parse(cell), 3)));
    }

    [Fact]
    public void Each_class_has_its_weights_and_its_intercept()
    {
        Trained trained = TrainExactly(Save(Trees), "tree");

        double[] intercepts = trained["intercepts"].Deserialize<double[]>()!;
        Assert.Equal(Math.Log(2), intercepts[0] - intercepts[2], 1e-4);
        Assert.Equal(Math.Log(6), trained.Weights["oak: x"] - trained.Weights["ash: x"], 1e-4);
        string[][] table = [.. File.ReadLines(Path.Combine(Output, "coefficients.csv")).Select(line => line.Split(','))];
        Assert.Equal(["feature class", "(intercept) ash", "(intercept) elm", "(intercept) oak", "x ash", "x elm", "x oak"], table.Select(row => $"{row[0]} {row[3]}"));
        Assert.Equal([.. intercepts, .. trained.Weights.Values], table[1..].Select(row => Parse(row[1])));
    }

    [Fact]
    public void The_metrics_are_MLNETs_and_the_confusion_matrix_counts_the_rows()
    {
        // The model says ash where x is 0, and oak where it is 1.
        Trained trained = Train(Save(Trees), "tree", "--l1", "0", "--test", Save("x,tree\n0,ash\n0,ash\n1,ash\n0,elm\n1,oak\n", "test.csv"));

        double logLoss = -Math.Log(1.0 / (2 * 2 * 6 * 4 * 2)) / 5;
        Assert.Equal(["MicroAccuracy", "MacroAccuracy", "LogLoss", "LogLossReduction"], trained.Metrics.Keys);
        Assert.Equal((0.6, 0.2), trained.Metrics["MicroAccuracy"]);
        Assert.Equal(((2.0 / 3) + 0 + 1) / 3, trained.Metrics["MacroAccuracy"].Model, 1e-9);
        Assert.Equal(logLoss, trained.Metrics["LogLoss"].Model, 1e-4);
        Assert.Equal(-((4 * Math.Log(0.3)) + Math.Log(0.4)) / 5, trained.Metrics["LogLoss"].Baseline, 1e-6);
        Assert.Equal([[2, 0, 1], [1, 0, 0], [0, 0, 1]], trained.Confusion);
        Assert.Equal([2.0 / 3, null, 0.5], trained["confusion"].EnumerateArray().Select(row => row.GetProperty("precision").Deserialize<double?>()));
        Assert.Equal([2.0 / 3, 0, 1], trained["confusion"].EnumerateArray().Select(row => row.GetProperty("recall").GetDouble()));
    }

    [Fact]
    public void A_class_that_was_not_in_training_counts_as_an_error()
    {
        TrainExactly(Save(Trees), "tree");

        Trained evaluated = Evaluate("x,tree\n0,ash\n1,OAK\n1,yew\n0,fir\n");

        Assert.Equal(0.5, evaluated.Metrics["MicroAccuracy"].Model);
        Assert.Contains("The class of 2 held-out rows is not one that the model was trained on", evaluated.Warnings);
    }

    [Fact]
    public void Numbers_are_classes_on_request_and_a_fifth_of_each_is_held_out()
    {
        Trained trained = Train(Save(Lines("x,y", 150, i => $"{(i % 15) + (0.1 * (i % 4))},{i % 15}")), "y", "--task", "multiclass", "--l1", "0.01");

        Assert.Equal(Enumerable.Repeat(2, 15), trained.Confusion.Select(row => row.Sum()));
    }

    [Fact]
    public void A_rule_holds_in_every_class()
    {
        Trained trained = TrainExactly(Save(Trees), "tree", "--constraint", "-0.1 <= x <= 0.1");

        Assert.Equal((-0.1, 0.1), (trained.Weights["ash: x"], trained.Weights["oak: x"]));
    }

    [Fact]
    public void Plain_MLNET_loads_the_model_and_names_the_class()
    {
        TrainExactly(Save(Trees), "tree");
        var ml = new MLContext();

        IDataView scored = ml.Model.Load(Model, out _).Transform(ml.Data.LoadFromEnumerable([new { x = 1f }]));

        Assert.Equal("oak", scored.GetColumn<string>("PredictedLabel").Single());
        Assert.Equal(0.5, scored.GetColumn<float[]>("Score").Single()[2], 1e-4);
    }

    [Fact]
    public void A_label_that_can_hardly_be_classes_is_refused_or_doubted()
    {
        TryTrain(Save(Lines("x,y", 40, i => $"{i % 7},name{i}")), "y").Refused("40 different texts", "--task multiclass");
        TryTrain(Save(Lines("x,y", 40, i => $"{i % 7},2024-01-1{i % 4}")), "y").Refused("it has dates");
        TryTrain(Save(Lines("x,y", 1001, i => $"{i % 7},{i}")), "y", "--task", "multiclass").Refused("1,000 classes");
        Assert.Contains("may be misspelled: 'yse' (1 row, from line 9)", Train(Save(Lines("x,y", 40, i => $"{i % 7},{(i == 7 ? "yse" : i % 2 == 0 ? "yes" : "no")}")), "y").Warnings);
    }
}
