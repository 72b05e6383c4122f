// A credit risk score that follows the rules a lender would insist on, and says which of them cost anything.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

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
Console.WriteLine(features.Append(ml.BinaryClassification.Trainers.ProximalLogisticRegression(options)).Fit(loans).GetFitReport());

double Auc() => ml.BinaryClassification.CrossValidate(loans, features.Append(ml.BinaryClassification.Trainers.ProximalLogisticRegression(options)), seed: 1)
    .Average(fold => fold.Metrics.AreaUnderRocCurve);
double withRules = Auc();
options.Constraints = [];
Console.WriteLine($"\nCross-validated AUC: {withRules:F3} with the rules, {Auc():F3} without");
