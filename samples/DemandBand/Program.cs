// A band that holds a day's ridership eight times out of ten, from the ridership of other stations two weeks before.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

var ml = new MLContext(seed: 1);
TextLoader.Column[] columns = [new("Features", DataKind.Single, 0, 19), new("Label", DataKind.Single, 20)];
IDataView days = ml.Data.LoadFromTextFile(Path.Combine(AppContext.BaseDirectory, "chicago.csv"), columns, ',', hasHeader: true);
var split = ml.Data.TrainTestSplit(days, testFraction: 0.25, seed: 1);

IDataView Predict(double quantile)
{
    var trainer = ml.Regression.Trainers.ProximalQuantileRegression(new ProximalQuantileRegressionTrainer.Options { Quantile = quantile });
    IDataView scored = trainer.Fit(split.TrainSet).Transform(split.TestSet);
    QuantileMetrics metrics = ml.Regression.EvaluateQuantile(scored, quantile);
    Console.WriteLine($"Quantile {quantile}: {metrics.Coverage:0%} of the held-out days lie below it; pinball loss {metrics.PinballLoss:F3}");
    return scored;
}

float[] low = [.. Predict(0.1).GetColumn<float>("Score")];
float[] high = [.. Predict(0.9).GetColumn<float>("Score")];
float[] actual = [.. split.TestSet.GetColumn<float>("Label")];

Console.WriteLine($"\n{"From",8} {"to",8} {"Actual",8}  (thousands of riders)");
for (int day = 0; day < 5; day++)
{
    Console.WriteLine($"{low[day],8:F1} {high[day],8:F1} {actual[day],8:F1}");
}

int inside = actual.Where((riders, day) => low[day] <= riders && riders <= high[day]).Count();
Console.WriteLine($"\nThe 80% band holds {(double)inside / actual.Length:0%} of {actual.Length:N0} held-out days.");
