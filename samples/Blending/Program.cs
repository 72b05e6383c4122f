// Blends the forecasts of several ML.NET models with weights that are at least 0 and add up to 1.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

var ml = new MLContext(seed: 1);
IDataView days = ml.Data.LoadFromTextFile(
    Path.Combine(AppContext.BaseDirectory, "chicago.csv"), [new("Stations", DataKind.Single, 0, 19), new TextLoader.Column("Label", DataKind.Single, 20)], ',', hasHeader: true);

// The blend must learn from rows that the models have not seen, or it would favour whichever overfits most.
DataOperationsCatalog.TrainTestData outer = ml.Data.TrainTestSplit(days, testFraction: 0.25);
DataOperationsCatalog.TrainTestData inner = ml.Data.TrainTestSplit(outer.TrainSet, testFraction: 0.4, seed: 2);

Dictionary<string, IEstimator<ITransformer>> candidates = new()
{
    ["lasso"] = ml.Regression.Trainers.Proximal(featureColumnName: "Stations"),
    ["poisson"] = ml.Regression.Trainers.LbfgsPoissonRegression(featureColumnName: "Stations"),
    ["binned"] = ml.Transforms.NormalizeBinning("Bins", "Stations", maximumBinCount: 8).Append(ml.Regression.Trainers.OnlineGradientDescent(featureColumnName: "Bins", learningRate: 0.01f)),
    ["kernel"] = ml.Transforms.NormalizeMinMax("Scaled", "Stations")
        .Append(ml.Transforms.ApproximatedKernelMap("Kernel", "Scaled", rank: 200))
        .Append(ml.Regression.Trainers.Proximal(featureColumnName: "Kernel", l1Regularization: 0.01)),
};
var models = new TransformerChain<ITransformer>(
    [.. candidates.Select(candidate => candidate.Value.Append(ml.Transforms.CopyColumns(candidate.Key, "Score")).Fit(inner.TrainSet))]);

var blender = ml.Transforms.Concatenate("Features", [.. candidates.Keys])
    .Append(ml.Regression.Trainers.Proximal(new ProximalRegressionTrainer.Options
    {
        L1Regularization = 0,
        FitIntercept = false,
        Constraints = [Constraint.Simplex()],
    }));
var blend = models.Append(blender.Fit(models.Transform(inner.TestSet)));

IDataView scored = blend.Transform(outer.TestSet);
Console.WriteLine($"{"Model",-8} {"Share",6} {"Test RMSE",10}");
foreach ((string name, double share) in blend.GetFitReport().Coefficients)
{
    Console.WriteLine($"{name,-8} {share,6:F3} {ml.Regression.Evaluate(scored, scoreColumnName: name).RootMeanSquaredError,10:F3}");
}

Console.WriteLine($"{"blend",-8} {"",6} {ml.Regression.Evaluate(scored).RootMeanSquaredError,10:F3}");
