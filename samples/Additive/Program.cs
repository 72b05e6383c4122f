// A credit model of curves and small tables, fitted to the file's raw columns, with two rules that a lender would insist on.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

var ml = new MLContext(seed: 1);
IDataView file = ml.Data.LoadFromTextFile<Loan>(
    Path.Combine(AppContext.BaseDirectory, "credit.csv"), new TextLoader.Options { Separators = [','], HasHeader = true, AllowQuoting = true, MissingRealsAsNaNs = true });
IDataView loans = ml.Transforms.Conversion.MapValue("Label", new Dictionary<string, bool> { ["bad"] = true, ["good"] = false }, "Status").Fit(file).Transform(file);
DataOperationsCatalog.TrainTestData split = ml.Data.TrainTestSplit(loans, testFraction: 0.25);

AdditiveTransformer model = ml.BinaryClassification.Trainers.ProximalLogisticRegression().Additive(new AdditiveOptions
{
    Columns = ["Seniority", "Home", "Time", "Age", "Marital", "Records", "Job", "Expenses", "Income", "Assets", "Debt", "Amount", "Price"],
    Increasing = ["Amount"], // A larger loan is never less risky,
    Decreasing = ["Income"], // and more income never more so.
}).Fit(split.TrainSet);

CalibratedBinaryClassificationMetrics metrics = ml.BinaryClassification.Evaluate(model.Transform(split.TestSet));
Console.WriteLine($"Held out: AUC {metrics.AreaUnderRocCurve:F3}, accuracy {metrics.Accuracy:F3}\n");
Console.WriteLine(model.Terms);
foreach (AdditiveTerm term in model.Terms.Take(3))
{
    Console.WriteLine($"\n{term}");
}
