using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

// Runs the given number of fits at once, each on 170 MB of rows, and prints their passes and first weights.
const int Rows = 400_000;
int count = int.Parse(args[0], CultureInfo.InvariantCulture);
using var together = new Barrier(count);
Task<FitReport>[] fits = [.. Enumerable.Range(0, count).Select(_ => Task.Factory.StartNew(Fit, TaskCreationOptions.LongRunning))];
foreach (FitReport report in await Task.WhenAll(fits))
{
    Console.WriteLine(FormattableString.Invariant($"{report.Converged} {report.Passes} {report.Weights[0]}"));
}

FitReport Fit()
{
    var ml = new MLContext();
    ProximalLogisticRegressionTrainer trainer = ml.BinaryClassification.Trainers.ProximalLogisticRegression(l1Regularization: 0.01);
    together.SignalAndWait();
    return trainer.Fit(ml.Data.LoadFromEnumerable(Examples())).GetFitReport();
}

static IEnumerable<Example> Examples()
{
    var random = new Random(1);
    float[] noise = [.. Enumerable.Range(0, 1 << 16).Select(_ => random.NextSingle() - 0.5f)];
    var example = new Example();
    for (int row = 0; row < Rows; row++)
    {
        noise.AsSpan(random.Next(noise.Length - Example.Width), Example.Width).CopyTo(example.Features);
        example.Label = example.Features[0] > random.NextSingle() - 0.5f;
        yield return example;
    }
}

internal sealed class Example
{
    public const int Width = 100;

    [VectorType(Width)]
    public float[] Features { get; set; } = new float[Width];

    public bool Label { get; set; }
}
