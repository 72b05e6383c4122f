using System.Text.Json;

namespace Microsoft.ML.Proximal.Cli.Tests;

public sealed class PublicDataTests : ToolTest
{
    [Theory]
    [InlineData("chicago", "ridership", "regression", 20)]
    [InlineData("credit", "Status", "classification", 25)]
    [InlineData("diabetes", "progression", "regression", 10)]
    [InlineData("golub", "aml", "classification", 3051)]
    [InlineData("quine", "days", "regression", 6)]
    [InlineData("spambase", "spam", "classification", 57)]
    [InlineData("tecator", "fat", "regression", 100)]
    [InlineData("wdbc", "malignant", "classification", 30)]
    public void Trains_with_defaults_beats_the_baseline_and_predicts(string name, string label, string task, int features)
    {
        string file = Shipped($"data/{name}.csv");
        int rows = File.ReadLines(file).Count() - 1;

        Trained trained = Train(file, label);

        Assert.Equal((task, features, true, true), (trained["task"].GetString(), trained.Weights.Count, trained["converged"].GetBoolean(), trained["crossValidated"].GetBoolean()));
        Assert.Equal(rows, trained["trainingRows"].GetInt32() + trained["heldOutRows"].GetInt32());
        Assert.InRange(trained["heldOutRows"].GetInt32(), (0.2 * rows) - 1, (0.2 * rows) + 1);
        (double model, double baseline) = trained.Metrics[task == "regression" ? "RSquared" : "AreaUnderRocCurve"];
        Assert.True(model > baseline, $"{model} against {baseline}");
        Assert.Equal(["Train.cs", "coefficients.csv", "data.idv", "model.zip", "report.html"], Directory.GetFileSystemEntries(Output).Select(Path.GetFileName).Order(StringComparer.Ordinal));
        Assert.Equal(rows, Run("predict", Model, file).Predictions().Count(double.IsFinite));
    }

    // Always guessing the commonest class is right for 10%, 36% and 40% of the rows.
    [Theory]
    [InlineData("digits", "digit", 10, 0.93, "--l1", "0.002")]
    [InlineData("glass", "type", 6, 0.5)]
    [InlineData("wine", "cultivar", 3, 0.9)]
    public void Tells_several_classes_apart(string name, string label, int classes, double accuracy, params string[] options)
    {
        Trained trained = Train(Shipped($"data/{name}.csv"), label, ["--task", "multiclass", .. options]);

        Assert.Equal(classes, trained.Confusion.Length);
        Assert.InRange(trained.Metrics["MicroAccuracy"].Model, accuracy, 1);
    }

    // The optima are CVXOPT's and glmnet's. Agreeing with them shows that flags and rules arrive in the file's own units.
    [Theory]
    [InlineData("elastic-net")]
    [InlineData("non-negative-least-squares", "--constraint", "* >= 0")]
    [InlineData("lasso-half-space-and-box", "--constraint", "bmi + 2*bp + s5/10 <= 6", "--constraint", "-5 <= * <= 20")]
    [InlineData("lasso-two-equalities", "--constraint", "s1 = s2", "--constraint", "BMI + bp + age = 4")]
    [InlineData("lasso-increasing", "--constraint", "s1 <= s2 <= s3 <= s4 <= s5 <= s6")]
    [InlineData("capped-simplex", "--simplex", "1", "--constraint", "* <= 0.25")]
    [InlineData("l1-ball", "--l1-ball", "20")]
    [InlineData("lasso-l2-ball", "--l2-ball", "10: age, sex, bmi, bp, s1, s2, s3, s4, s5, s6")]
    [InlineData("lasso-l-infinity-ball", "--linf-ball", "3")]
    [InlineData("logistic-sum-to-zero", "--constraint", "sum(*) = 0")]
    [InlineData("poisson-increasing", "--task", "poisson", "--constraint", "AgeF1 >= AgeF2 >= AgeF3")]
    public void Finds_the_optimum_that_other_solvers_found(string name, params string[] options)
    {
        JsonElement problem = JsonSerializer.Deserialize<JsonElement[]>(File.ReadAllText(Shipped("cases.json")))!.Single(item => item.GetProperty("name").GetString() == name);
        string Field(string property) => problem.GetProperty(property).ToString();
        Dictionary<string, double> expected = problem.GetProperty("expected").GetProperty("weights").Deserialize<Dictionary<string, double>>()!;

        Trained trained = Train(Shipped($"data/{Field("data")}.csv"), Field("label"), ["--holdout", "0", "--l1", Field("l1"), "--l2", Field("l2"), .. options]);

        // The solver stops within 1e-8 of the optimal objective, which fixes weights to about the square root of that.
        double tolerance = 1e-4 * expected.Values.Max(Math.Abs);
        Assert.All(trained.Weights, weight => Assert.Equal(expected.GetValueOrDefault(weight.Key), weight.Value, tolerance));
    }
}
