namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The default call beside one that tunes L2 and standardization, and beside ML.NET's own trainer.</summary>
internal static class TuningSuite
{
    public static void Run(Selection selection)
    {
        Measure.Table(
            "Tuning",
            ["Pipeline", "Default (s)", "Tuned (s)", "Stock (s)", "Default loss", "Tuned loss", "Stock loss", "Default non-zeros", "Tuned non-zeros", "Stock non-zeros", "Chosen"]);
        foreach (Pipeline pipeline in Pipeline.All.Where(pipeline => selection.Includes(pipeline.Name)))
        {
            Compare(pipeline);
        }
    }

    private static void Compare(Pipeline pipeline)
    {
        (Problem training, Problem heldOut) = pipeline.Split();
        IDataView cached = Problem.Context.Data.Cache(training.View);
        (double Seconds, FitReport Report) Try(Action<ProximalOptions> adjust)
        {
            FitReport? report = null;
            Trainer trainer = Trainer.For(pipeline.Loss, adjust);
            return (Measure.Median(() => report = trainer.Fit(cached)), report!);
        }

        (double plainSeconds, FitReport plain) = Try(_ => { });
        (double tunedSeconds, FitReport tuned) = Try(Trainer.Tune);
        StockFit stock = StockFit.Of(training, cached, heldOut);

        string Loss(IEnumerable<double> scores) => $"{heldOut.MeanLoss(scores, plain.Threshold):G4}";
        Measure.Row(
            pipeline.Name,
            plainSeconds,
            tunedSeconds,
            stock.Seconds,
            Loss(Model.Of(plain).Scores(heldOut)),
            Loss(Model.Of(tuned).Scores(heldOut)),
            Loss(stock.Scores),
            plain.NonZeroCoefficients.Count,
            tuned.NonZeroCoefficients.Count,
            stock.NonZeros,
            $"L1 {tuned.L1Regularization:G2}, L2 {tuned.L2Regularization:G2}{(tuned.Standardized ? "" : ", not standardized")}");
    }
}
