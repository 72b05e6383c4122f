// Sorts short texts into categories, and lists the words that speak for each.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Microsoft.ML.Transforms.Text;
using Topics;

var ml = new MLContext(seed: 0);
var split = ml.Data.TrainTestSplit(ml.Data.LoadFromEnumerable(Ticket.MakeUp(1500)), testFraction: 0.2);

// Whole words are easier to read than the pieces of words that FeaturizeText adds by default.
var words = new TextFeaturizingEstimator.Options { CharFeatureExtractor = null, WordFeatureExtractor = new() { NgramLength = 1 }, KeepPunctuations = false };
var pipeline = ml.Transforms.Conversion.MapValueToKey("Label", "Team")
    .Append(ml.Transforms.Text.FeaturizeText("Features", words, "Text"))
    .Append(ml.MulticlassClassification.Trainers.ProximalMaximumEntropy());
var model = pipeline.Fit(split.TrainSet);
FitReport report = model.GetFitReport();

MulticlassClassificationMetrics metrics = ml.MulticlassClassification.Evaluate(model.Transform(split.TestSet));
Console.WriteLine($"MicroAccuracy {metrics.MicroAccuracy:F3}, MacroAccuracy {metrics.MacroAccuracy:F3}, LogLoss {metrics.LogLoss:F3}");
Console.WriteLine(metrics.ConfusionMatrix.GetFormattedConfusionTable());

foreach (var ofClass in report.NonZeroCoefficients.Where(word => word.Weight > 0).GroupBy(word => word.Class))
{
    IEnumerable<string> strongest = ofClass.OrderByDescending(word => word.Weight).Take(6).Select(word => word.Name);
    Console.WriteLine($"{ofClass.Key}: {string.Join(", ", strongest)}");
}
