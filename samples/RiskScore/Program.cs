// A credit risk score that follows the rules a lender would insist on, with all that a reviewer asks for.
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Plots;

var ml = new MLContext(seed: 1);
IDataView loans = ml.Data.LoadFromTextFile<Loan>(
    Path.Combine(AppContext.BaseDirectory, "credit.csv"), new TextLoader.Options { Separators = [','], HasHeader = true, AllowQuoting = true, MissingRealsAsNaNs = true });
var features = ml.Transforms.Conversion.MapValue("Label", new Dictionary<string, bool> { ["bad"] = true, ["good"] = false }, "Status")
    .Append(ml.Transforms.Categorical.OneHotEncoding([new("Home"), new("Job")]))
    .Append(ml.Transforms.Concatenate("Features", "Seniority", "Expenses", "Income", "Assets", "Debt", "Amount", "Price", "Home", "Job"))
    .Append(ml.Transforms.ReplaceMissingValues("Features", replacementMode: Microsoft.ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean));

var options = new ProximalLogisticRegressionTrainer.Options
{
    L1Regularization = 0.002,
    StandardErrors = StandardErrorKind.Robust,
    Constraints =
    [
        // More debt never lowers the risk, and more income never raises it.
        Constraint.NonNegative().On("Expenses", "Debt", "Amount"),
        Constraint.NonPositive().On("Seniority", "Income", "Assets"),

        // Steadier work is never scored as riskier.
        Constraint.Increasing().On("Job.fixed", "Job.partime", "Job.freelance"),

        // Renting instead of owning may add at most 0.5 to the log-odds.
        Constraint.Linear(new Dictionary<string, double> { ["Home.rent"] = 1, ["Home.owner"] = -1 }, double.NegativeInfinity, 0.5),
    ],
};
var pipeline = features.Append(ml.BinaryClassification.Trainers.ProximalLogisticRegression(options));
var unruled = features.Append(ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.002));

double Auc(IEstimator<ITransformer> estimator) =>
    ml.BinaryClassification.CrossValidate(loans, estimator, seed: 1).Average(fold => fold.Metrics.AreaUnderRocCurve);
Console.WriteLine($"Cross-validated AUC: {Auc(pipeline):F3} with the rules, {Auc(unruled):F3} without\n");

var model = pipeline.Fit(loans);
FitReport report = model.GetFitReport();
Console.WriteLine(report);

IDataView explained = model.Explain(loans).Transform(loans);
Console.WriteLine("\nWhat moves the first applicant's log-odds of default, against the mean applicant:");
foreach (ScoreReason reason in explained.GetReasons(3).First())
{
    Console.WriteLine($"{reason.Name,-10} {reason.Contribution:+0.00;-0.00}");
}

// Weights times standard deviations can be compared.
float[][] rows = [.. explained.GetColumn<float[]>("Features")];
double[] deviations = [.. report.Weights.Select((_, slot) => rows.Select(row => row[slot]).StandardDeviation())];
ModelPlots.Coefficients(report, deviations).Save("weights.svg");
File.WriteAllText("report.json", report.ToJson());
Console.WriteLine("\nWrote weights.svg and report.json.");
