using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Manual;

/// <summary>The snippets of the README and of docs/, with what their pages claim for them.</summary>
public class ExampleTests
{
    private readonly MLContext ml = new(0);
    private readonly IDataView data = Table.Diabetes.View();

    [Fact]
    public void The_shortest_example_finds_that_weight_matters_most()
    {
        var ml = new MLContext();
        IDataView data = ml.Data.LoadFromEnumerable(
            Table.Diabetes.Rows.Zip(Table.Diabetes.Labels, (row, progression) => new { age = row[0], bmi = row[2], bp = row[3], progression }));

        AdditiveTransformer model = ml.Regression.Trainers.Proximal("progression").Additive("age", "bmi", "bp").Fit(data);
        Console.WriteLine(model.Terms);

        Assert.Equal("bmi", model.Terms[0].Name);
    }

    [Fact]
    public void Readme()
    {
        IDataView data = ml.Data.LoadFromTextFile(
            Table.PathOf("diabetes"), [.. Table.Diabetes.Names.Append("Label").Select((name, j) => new TextLoader.Column(name, DataKind.Single, j))], ',', hasHeader: true);

        var pipeline = ml.Transforms.Concatenate("Features", "age", "bmi", "s1", "s2")
            .Append(ml.Regression.Trainers.Proximal(new ProximalRegressionTrainer.Options
            {
                L1Regularization = 0.5, // Leave it out to have it cross-validated.
                Constraints = [Constraint.NonNegative().On("bmi"), Constraint.SumTo(0).On("s1", "s2")],
            }));
        var model = pipeline.Fit(data);
        FitReport report = model.GetFitReport();

        Assert.True(report.Converged && report.Weights[1] > 0 && report.Weights[2] != 0);
        Assert.Equal(-report.Weights[2], report.Weights[3], 1e-12);
    }

    // With one indicator and no penalty, the rate of each group is its claims over its years.
    [Fact]
    public void Rates()
    {
        IDataView policies = ml.Data.LoadFromEnumerable([
            new { Urban = 0f, Claims = 1f, Years = 4f }, new { Urban = 0f, Claims = 0f, Years = 1f }, new { Urban = 1f, Claims = 3f, Years = 0.5f }, new { Urban = 1f, Claims = 1f, Years = 1.5f }]);

        var pipeline = ml.Transforms.Expression("Rate", "(claims, years) => claims / years", "Claims", "Years")
            .Append(ml.Transforms.Concatenate("Features", "Urban"))
            .Append(ml.Regression.Trainers.ProximalPoissonRegression("Rate", exampleWeightColumnName: "Years", l1Regularization: 0));

        Assert.Equal([0.2f, 0.2f, 2, 2], pipeline.Fit(policies).Transform(policies).GetColumn<float>("Score"), (expected, actual) => Math.Abs(expected - actual) < 1e-6);
    }

    [Fact]
    public void ToolboxInATrainer()
    {
        var options = new ProximalRegressionTrainer.Options
        {
            L1Regularization = 0.5,
            Penalty = new L2Norm(2),
            Constraints = [Constraint.From(new L1Ball(6)).On("bmi", "bp")],
        };

        FitReport report = ml.Regression.Trainers.Proximal(options).Fit(data).GetFitReport();
        Assert.True(report.Converged);
        Assert.Equal(6, report.Weights[2] + report.Weights[3], 1e-8);
    }

    [Fact]
    public void Paths()
    {
        var path = ml.Regression.Trainers.Proximal().FitPath(data);
        var withFour = path.Last(point => point.Report.NonZeroCoefficients.Count <= 4);
        IDataView scored = withFour.Model.Transform(data);

        Assert.Equal(["bmi", "bp", "s3", "s5"], withFour.Report.NonZeroCoefficients.Select(coefficient => coefficient.Name));
        Assert.InRange(ml.Regression.Evaluate(scored).RSquared, 0.4, 0.52);
    }

    [Fact]
    public void CrossValidation()
    {
        var trainer = ml.Regression.Trainers.Proximal(new ProximalRegressionTrainer.Options
        {
            CrossValidation = { NumberOfFolds = 10, Rule = SelectionRule.OneStandardError },
            Refit = true,
        });
        CrossValidationResult validation = trainer.Fit(data).GetFitReport().CrossValidation!;

        Assert.Equal((10, validation.OneStandardError), (validation.NumberOfFolds, validation.Selected));
    }

    [Fact]
    public void FeatureSelection()
    {
        var pipeline = ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso(new LassoFeatureSelectingEstimator.Options { MaximumNumberOfFeatures = 3 })
            .Append(ml.Regression.Trainers.LbfgsPoissonRegression());

        Assert.Equal(3, pipeline.Fit(data).GetCoefficients(data.Schema).Count);
    }
}
