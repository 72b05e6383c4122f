using System.Diagnostics;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The default call on a stream beside that in memory, and how often it and one fit at its penalty read the rows.</summary>
internal static class PassSuite
{
    public static Pipeline[] Pipelines =>
    [
        .. Pipeline.All,
        new("levels", LossKind.Squared, () => MadeUpRecords.Amounts(62_500, 3_000, 3_000, 3_000)),
        new("words", LossKind.Logistic, () => MadeUpRecords.Words(12_500, 30, 10_000)),
    ];

    public static void Run(Selection selection)
    {
        Measure.Table(
            "Streamed, with the heap capped at 400 MB",
            ["Pipeline", "Passes", "One fit's passes", "Time, against in memory", "Held-out loss, likewise", "Peak (MB)", "Peak in memory (MB)"]);
        foreach (Pipeline pipeline in Pipelines.Where(pipeline => selection.Includes(pipeline.Name)))
        {
            double[] inMemory = Measure.InNewProcess(["pass", pipeline.Name, "false"], Measure.HeapLimit(400));
            double[] streamed = Measure.InNewProcess(["pass", pipeline.Name, "true"], Measure.HeapLimit(400));
            Measure.Row(pipeline.Name, streamed[0], streamed[1], streamed[2] / inMemory[2], $"{streamed[3] / inMemory[3]:F3}", streamed[4], inMemory[4]);
        }
    }

    public static void Child(string name, bool isStreamed)
    {
        Pipeline pipeline = Pipelines.Single(pipeline => pipeline.Name == name);
        (Problem training, Problem heldOut) = pipeline.Split();
        IDataView view = training.View;
        FitReport Fit(double? l1) =>
            Trainer.For(pipeline.Loss, options => (options.MemoryLimitInBytes, options.L1Regularization) = (isStreamed ? 0 : null, l1)).Fit(view);

        FitReport chosen = Fit(null);
        long megabytes = Process.GetCurrentProcess().PeakWorkingSet64 >> 20;
        double seconds = Measure.Median(() => Measure.Once(() => Fit(null)), warmUp: 1);
        double loss = heldOut.MeanLoss(Model.Of(chosen).Scores(heldOut), chosen.Threshold);
        Console.WriteLine($"{chosen.Passes} {Fit(chosen.L1Regularization).Passes} {seconds} {loss} {megabytes}");
    }
}
