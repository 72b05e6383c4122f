namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary><c>Fit</c> with no options on features from ML.NET's transforms, beside <c>cv.glmnet</c> and ML.NET's own trainer.</summary>
internal static class DefaultCallSuite
{
    public static void Run(Selection selection)
    {
        var ratios = new List<double>();
        Measure.Table(
            "The default call",
            ["Pipeline", "Rows x features", "Ours (s)", "cv.glmnet (s)", "Ratio", "Stock (s)", "Our loss", "glmnet's loss", "Stock loss", "Our non-zeros"]);
        foreach (Pipeline pipeline in Pipeline.All.Where(pipeline => selection.Includes(pipeline.Name)))
        {
            ratios.Add(Compare(pipeline));
        }

        Console.WriteLine($"\nGeometric mean of the ratios: {Math.Exp(ratios.Average(Math.Log)):G3}");
    }

    /// <summary>Prints a row, and returns our speed over that of <c>cv.glmnet</c>.</summary>
    private static double Compare(Pipeline pipeline)
    {
        (Problem training, Problem heldOut) = pipeline.Split();
        IDataView cached = Problem.Context.Data.Cache(training.View);
        Trainer trainer = Trainer.For(pipeline.Loss, _ => { });
        FitReport report = trainer.Fit(cached);
        double ours = Measure.Median(() => trainer.Fit(cached));

        // glmnet has neither loss built in, so its Poisson fit stands in.
        bool standsIn = pipeline.Loss is LossKind.Huber or LossKind.Tweedie;
        using var scripts = new ScriptPeers(standsIn ? training with { Loss = LossKind.Poisson } : training);
        (double glmnet, Model glmnetModel) = scripts.DefaultCall();

        StockFit stock = StockFit.Of(training, cached, heldOut);

        string Loss(IEnumerable<double> scores) => $"{heldOut.MeanLoss(scores, report.Threshold):G4}";
        Measure.Row(
            pipeline.Name,
            $"{training.Rows.Length:N0} x {training.Width:N0}",
            ours,
            glmnet,
            glmnet / ours,
            stock.Seconds,
            Loss(Model.Of(report).Scores(heldOut)),
            standsIn ? "" : Loss(glmnetModel.Scores(heldOut)),
            Loss(stock.Scores),
            report.NonZeroCoefficients.Count);
        return glmnet / ours;
    }
}
