// Predicts which loans go bad, from unscaled numbers with missing values and from categories.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

var ml = new MLContext(seed: 1);
IDataView loans = ml.Data.LoadFromTextFile<Loan>(
    Path.Combine(AppContext.BaseDirectory, "credit.csv"), new TextLoader.Options { Separators = [','], HasHeader = true, AllowQuoting = true, MissingRealsAsNaNs = true });
loans = ml.Transforms.Conversion.MapValue("Label", new Dictionary<string, bool> { ["bad"] = true, ["good"] = false }, "Status").Fit(loans).Transform(loans);
DataOperationsCatalog.TrainTestData split = ml.Data.TrainTestSplit(loans, testFraction: 0.25);

var pipeline = ml.Transforms.Categorical.OneHotEncoding([new("Home"), new("Marital"), new("Records"), new("Job")])
    .Append(ml.Transforms.Concatenate("Features", "Seniority", "Age", "Expenses", "Income", "Assets", "Debt", "Amount", "Price", "Home", "Marital", "Records", "Job"))
    .Append(ml.Transforms.ReplaceMissingValues("Features", replacementMode: Microsoft.ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean))
    .Append(ml.BinaryClassification.Trainers.ProximalLogisticRegression());
var model = pipeline.Fit(split.TrainSet);
Console.WriteLine(model.GetFitReport());

CalibratedBinaryClassificationMetrics metrics = ml.BinaryClassification.Evaluate(model.Transform(split.TestSet));
Console.WriteLine($"\nOn held-out rows: AUC {metrics.AreaUnderRocCurve:F3}, accuracy {metrics.Accuracy:F3}, log-loss {metrics.LogLoss:F3}");

// The saved model is plain ML.NET. It keeps its coefficients, but not the report.
string file = Path.GetTempFileName();
ml.Model.Save(model, loans.Schema, file);
ITransformer loaded = ml.Model.Load(file, out DataViewSchema schema);
File.Delete(file);
Coefficient income = loaded.GetCoefficients(schema).Single(coefficient => coefficient.Name == "Income");
double reloaded = ml.BinaryClassification.Evaluate(loaded.Transform(split.TestSet)).AreaUnderRocCurve;
Console.WriteLine($"Saved and reloaded: AUC {reloaded:F3}, weight of {income.Name} {income.Weight:G4}");
