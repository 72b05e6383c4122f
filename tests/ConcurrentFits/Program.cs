using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;

if (args is ["sparse", var name, var place, .. var ports])
{
    await ConcurrentFits.SparseFit.Run(name, place, Array.ConvertAll(ports, int.Parse));
    return;
}

// Runs the given number of fits at once, each on 170 MB of rows, and prints their passes and first weights.
// A second argument makes each a cross-validation of a stream of fewer and wider rows.
bool streams = args.Length > 1;
(int rows, int width) = streams ? (3000, 700) : (400_000, 100);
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
    ProximalLogisticRegressionTrainer trainer = ml.BinaryClassification.Trainers.ProximalLogisticRegression(
        streams ? new ProximalLogisticRegressionTrainer.Options { MemoryLimitInBytes = 0 } : new() { L1Regularization = 0.01 });
    var schema = SchemaDefinition.Create(typeof(Example));
    schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, width);
    together.SignalAndWait();
    return trainer.Fit(ml.Data.LoadFromEnumerable(Examples(), schema)).GetFitReport();
}

IEnumerable<Example> Examples()
{
    var random = new Random(1);
    float[] noise = [.. Enumerable.Range(0, 1 << 16).Select(_ => random.NextSingle() - 0.5f)];
    var example = new Example { Features = new float[width] };
    for (int row = 0; row < rows; row++)
    {
        noise.AsSpan(random.Next(noise.Length - width), width).CopyTo(example.Features);
        example.Label = example.Features[0] > random.NextSingle() - 0.5f;
        yield return example;
    }
}

internal sealed class Example
{
    public float[] Features { get; set; } = [];

    public bool Label { get; set; }
}
