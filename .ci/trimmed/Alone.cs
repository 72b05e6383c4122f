// Every estimator by itself, for .ci/packages to run trimmed. Argument: diabetes.csv.
// Build no chain here. A chain's schema check uses ML.NET's trainers, which keep the members that the library must ask for.
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext(seed: 1);
TextLoader.Column[] columns = [new("Features", DataKind.Single, 2, 9), new("Label", DataKind.Single, 10)];
IDataView data = ml.Data.LoadFromTextFile(args[0], columns, separatorChar: ',', hasHeader: true);

Check(ml.Regression.Trainers.Proximal().Fit(data), data);
Check(ml.Regression.Trainers.Proximal().FitPath(data)[^1].Model, data);
Check(ml.Regression.Trainers.ProximalHuberRegression().Fit(data), data);
Check(ml.Regression.Trainers.ProximalPoissonRegression().Fit(data), data);
Check(ml.Regression.Trainers.Proximal().Additive().Fit(data), data);
Check(ml.Transforms.FeatureSelection.SelectFeaturesBasedOnLasso().Fit(data), data);

File.WriteAllLines("flags.csv", ["1,0", "2,0", "3,1", "4,0", "5,1", "6,1"]);
TextLoader.Column[] flagColumns =
[
    new("Features", DataKind.Single, [new(0) { ForceVector = true }]),
    new("Label", DataKind.Boolean, 1),
];
IDataView flags = ml.Data.LoadFromTextFile("flags.csv", flagColumns, separatorChar: ',');
Check(ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.01).Fit(flags), flags);
Console.WriteLine("Trimmed: every estimator fits, scores and saves");

void Check(ITransformer model, IDataView rows)
{
    model.Transform(rows).Preview();
    ml.Model.Save(model, rows.Schema, new MemoryStream());
    if (!model.GetFitReport().Converged)
    {
        throw new InvalidOperationException($"{model} did not converge.");
    }
}
