// How long customers stay, learned from those who have left and from those who have not.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Plots;

var ml = new MLContext(seed: 1);
var random = new Random(1);
IDataView customers = ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, 7000).Select(_ => Customer.Draw(random))]);
var split = ml.Data.TrainTestSplit(customers, testFraction: 0.25, seed: 1);

var options = new ProximalCoxRegressionTrainer.Options { LabelColumnName = "Months", EventColumnName = "HasLeft" };
var model = ml.Transforms.Categorical.OneHotEncoding("Contract")
    .Append(ml.Transforms.Concatenate("Features", "Contract", "MonthlyFee", "SupportCalls"))
    .Append(ml.Regression.Trainers.ProximalCoxRegression(options))
    .Fit(split.TrainSet);
SurvivalMetrics metrics = ml.Regression.EvaluateSurvival(model.Transform(split.TestSet), "Months", "HasLeft");
Console.WriteLine($"{model.GetFitReport()}\n\nHeld-out concordance: {metrics.Concordance:F3}\n");

Customer[] examples = [new("monthly", 95, 3), new("one year", 60, 1), new("two years", 30, 0)];
float[] scores = [.. model.Transform(ml.Data.LoadFromEnumerable(examples)).GetColumn<float>("Score")];
BaselineHazard baseline = model.GetFitReport().GetBaselineHazard();
foreach ((Customer customer, float score) in examples.Zip(scores))
{
    string median = baseline.GetTime(score) is { } months ? $"half leave within {months} months" : "most are never seen to leave";
    Console.WriteLine($"{customer.Contract}: {baseline.GetSurvival(score, 12):0%} stay for a year, and {median}.");
}

IEnumerable<(double, double)> Curve(float score) => baseline.Times.Prepend(0).Select(time => (time, baseline.GetSurvival(score, time)));
new Plot(new PlotAxis("Months"), new PlotAxis("Share that stays") { Range = (0, 1) })
    .Lines(examples.Zip(scores, (customer, score) => ((string?)customer.Contract, Curve(score))))
    .Save("survival.svg");
Console.WriteLine("Wrote survival.svg.");
