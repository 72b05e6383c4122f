using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli.Tests;

/// <summary>The tool's choices are those that the library makes on the same rows, as ML.NET's own loader reads them.</summary>
public sealed class TuningTests : ToolTest
{
    private static readonly string Diabetes = Shipped("data/diabetes.csv");

    [Fact]
    public void The_simplest_model_is_the_one_that_the_default_run_offers()
    {
        CrossValidationResult expected = LibraryFit(new()).CrossValidation!;

        Trained best = Train(Diabetes, "progression", "--holdout", "0");
        Trained simplest = Train(Diabetes, "progression", "--holdout", "0", "--simplest");

        Assert.Equal(1, best["l1"].GetDouble() / expected.LowestLoss.L1Regularization, 1e-3);
        Assert.Equal(best["simpler"].GetProperty("nonZeros").GetInt32(), simplest.Weights.Count(weight => weight.Value != 0));
        Assert.True(simplest.Weights.Count(weight => weight.Value != 0) < best.Weights.Count(weight => weight.Value != 0));
        Assert.Equal(1, simplest["l1"].GetDouble() / LibraryFit(new() { CrossValidation = { Rule = SelectionRule.OneStandardError } }).L1Regularization, 1e-3);
    }

    [Theory]
    [InlineData(null, null)]
    [InlineData(0.0, null, "--l1", "0")]
    [InlineData(null, 0.5, "--l2", "0.5")]
    public void Tune_chooses_what_is_not_given(double? l1, double? l2, params string[] options)
    {
        FitReport expected = LibraryFit(new() { L1Regularization = l1, L2Regularization = l2 ?? 0, CrossValidation = { TuneL2 = l2 is null, TuneStandardization = true } });

        Trained trained = Train(Diabetes, "progression", ["--holdout", "0", "--tune", .. options]);

        Assert.Equal(expected.L1Regularization, trained["l1"].GetDouble(), 1e-3 * expected.L1Regularization);
        Assert.Equal(expected.L2Regularization, trained["l2"].GetDouble(), 1e-3 * expected.L2Regularization);
        Assert.Equal(expected.Standardized, trained["standardized"].GetBoolean());
    }

    [Fact]
    public void Tune_finds_that_features_on_one_scale_need_no_standardizing()
    {
        // Only the first feature matters. The others are noise of a small spread, which an unstandardized penalty keeps out.
        var random = new Random(2);
        string Noise() => string.Join(',', Enumerable.Range(0, 40).Select(_ => random.Next(10)));
        string file = Save(Lines($"x,{string.Join(',', Enumerable.Range(0, 40).Select(i => $"n{i}"))},y", 50, i => $"{1000 * (i % 10)},{Noise()},{(i % 10) + (4 * random.NextDouble())}"));

        Trained trained = Train(file, "y", "--holdout", "0", "--tune");

        Assert.False(trained["standardized"].GetBoolean());
        Assert.Equal(0.001, trained.Weights["x"], 2e-4);
    }

    private static FitReport LibraryFit(ProximalRegressionTrainer.Options options)
    {
        var ml = new MLContext();
        IDataView rows = ml.Data.LoadFromTextFile(Diabetes, [new("Features", DataKind.Single, 0, 9), new("Label", DataKind.Single, 10)], ',', hasHeader: true);
        return ml.Regression.Trainers.Proximal(options).Fit(rows).GetFitReport();
    }
}
