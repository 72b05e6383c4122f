namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>How often a streamed fit reads its rows: in the default call, and at the penalty and threshold that this chose.</summary>
internal static class PassSuite
{
    public static void Run(Selection selection)
    {
        Measure.Table("Streamed", "Pipeline", "Default: passes", "Time (s)", "Held-out loss, against in memory", "One fit: passes", "Non-zeros");
        foreach (Pipeline pipeline in Pipeline.All.Where(pipeline => selection.Includes(pipeline.Name)))
        {
            (Problem training, Problem heldOut) = pipeline.Split();
            FitReport inMemory = Trainer.For(pipeline.Loss, _ => { }).Fit(training.View);
            FitReport streamed = null!;
            double seconds = Measure.Once(() => streamed = Trainer.For(pipeline.Loss, options => options.MemoryLimitInBytes = 0).Fit(training.View));
            FitReport single = Trainer.For(pipeline.Loss, options => StreamAtChoice(options, streamed)).Fit(training.View);

            double Loss(FitReport report) => heldOut.MeanLoss(Model.Of(report).Scores(heldOut), inMemory.Threshold);
            Measure.Row(pipeline.Name, streamed.Passes, seconds, $"{Loss(streamed) / Loss(inMemory):F4}", single.Passes, single.NonZeroCoefficients.Count);
        }
    }

    private static void StreamAtChoice(ProximalOptions options, FitReport chosen)
    {
        options.MemoryLimitInBytes = 0;
        options.L1Regularization = chosen.L1Regularization;
        if (options is ProximalHuberRegressionTrainer.Options huber)
        {
            huber.Threshold = chosen.Threshold;
        }
    }
}
