using System.Text.Json;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class CurveTests : ToolTest
{
    // y = |debt − 2| + 3 age, on a full grid. Every value is a knot.
    private static readonly string Valley = Lines("debt,age,y", 60, i => $"{i % 5},{i % 3},{Math.Abs((i % 5) - 2) + (3 * (i % 3))}");

    [Fact]
    public void A_curve_follows_a_bend_and_is_flat_beyond_the_training_rows()
    {
        Trained trained = TrainExactly(Save(Valley), "y", "--curves", "debt");

        Assert.Equal(["debt.0 to 1", "debt.1 to 2", "debt.2 to 3", "debt.3 to 4", "age"], trained.Weights.Keys);
        Assert.Equal([-1, -1, 1, 1, 3], trained.Weights.Values.Select(weight => Math.Round(weight, 4)));
        Assert.Equal([24, 12, 12, 12, 40], trained.Rows.Values);
        JsonElement curve = Assert.Single(trained["curves"].EnumerateArray());
        Assert.Equal([0, 1, 2, 3, 4], curve.GetProperty("knots").Deserialize<double[]>()!);
        Assert.Equal([0, -1, -2, -1, 0], curve.GetProperty("scores").Deserialize<double[]>()!.Select(score => Math.Round(score, 4)));

        // A missing value gets the mean of |debt − 2|.
        Assert.Equal([0.5, 2, 2, 1.2], Predict("debt,age\n2.5,0\n-7,0\n99,0\nNA,0\n").Predictions().Select(score => Math.Round(score, 4)));
    }

    // The ten rows up to 10 have all but a ten-thousandth of the weight.
    [Fact]
    public void Knots_follow_the_row_weights()
    {
        string file = Save(Lines("debt,years,y", 100, i => $"{i + 1},{(i < 10 ? 1 : 1e-5)},{i % 7}"));

        JsonElement curve = Assert.Single(TrainExactly(
            file, "y", "--curves", "debt", "--numeric", "debt", "--weight", "years")["curves"].EnumerateArray());

        Assert.Equal([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 100], curve.GetProperty("knots").Deserialize<double[]>()!);
    }

    [Fact]
    public void Without_names_every_number_column_gets_one()
    {
        Trained trained = Train(Orders, "days", "--curves", "--l1", "0.1");

        Assert.Equal(["amount", "discount"], trained["curves"].EnumerateArray().Select(curve => curve.GetProperty("name").GetString()));
    }

    [Theory]
    [InlineData]
    [InlineData("--ignore", "age")]
    public void A_rule_on_the_column_makes_its_curve_rise(params string[] options)
    {
        Trained trained = TrainExactly(Save(Valley), "y", ["--curves", "debt", "--constraint", "Debt >= 0", .. options]);

        // The isotonic regression of 2, 1, 0, 1, 2 is 1, 1, 1, 1, 2.
        Assert.Equal([0, 0, 0, 1], trained.Weights.Where(weight => weight.Key.StartsWith("debt.", StringComparison.Ordinal)).Select(weight => Math.Round(weight.Value, 4)));
    }

    [Fact]
    public void Each_class_has_its_own_curve()
    {
        // The class 'mid' has odds of 1/2, 2 and 1/2 against 'low'.
        string file = Save("x,y\n0,low\n0,low\n0,mid\n0,top\n1,low\n1,mid\n1,mid\n1,top\n2,low\n2,low\n2,mid\n2,top\n");

        Trained trained = TrainExactly(file, "y", "--curves");

        Dictionary<string, double[]> scores = trained["curves"].EnumerateArray()
            .ToDictionary(curve => curve.GetProperty("class").GetString()!, curve => curve.GetProperty("scores").Deserialize<double[]>()!);
        Assert.Equal([1, 4, 1], scores["mid"].Zip(scores["low"], (mid, low) => Math.Round(Math.Exp(mid - low), 2)));
    }

    [Fact]
    public void Plain_MLNET_scores_with_it()
    {
        static IEnumerable<ITransformer> Steps(ITransformer step) => step is IEnumerable<ITransformer> chain ? chain.SelectMany(Steps) : [step];
        TrainExactly(Save(Valley), "y", "--curves");
        var ml = new MLContext();

        ITransformer model = ml.Model.Load(Model, out _);

        Assert.All(Steps(model), step => Assert.Matches(@"^Microsoft\.ML\.(Data|Transforms)$", step.GetType().Assembly.GetName().Name));
        Assert.Equal(4.5, model.Transform(ml.Data.LoadFromEnumerable([new { debt = 0.5f, age = 1f }])).GetColumn<float>("Score").Single(), 1e-4);
    }

    [Theory]
    [InlineData("only a feature that holds numbers or dates", "--curves", "city")]
    [InlineData("only a feature that holds numbers or dates", "--curves", "days")]
    [InlineData("Did you mean 'amount'?", "--curves", "amuont")]
    [InlineData("needs a feature that holds numbers", "--curves", "--ignore", "amount,discount")]
    public void A_column_that_cannot_have_one_is_refused(string message, params string[] options) => TryTrain(Orders, "days", options).Refused(message);
}
