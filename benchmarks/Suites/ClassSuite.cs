using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>The default call for several classes, beside <c>SdcaMaximumEntropy</c> and, on tables, <c>cv.glmnet</c>.</summary>
internal static class ClassSuite
{
    public static void Run(Selection selection)
    {
        string? folder = Environment.GetEnvironmentVariable("PIPELINE_FILES");
        string digits = folder is null ? Path.Combine(AppContext.BaseDirectory, "data", "digits.csv") : Path.Combine(folder, "optdigits.csv");
        Pipeline[] pipelines =
        [
            new(Path.GetFileNameWithoutExtension(digits), LossKind.Multinomial, () => Table(digits, hasHeader: folder is null)),
            new("topics", LossKind.Multinomial, () => MadeUpRecords.Topics(10_000, 20, 15)),
        ];
        Measure.Table(
            "Several classes",
            ["Pipeline", "Rows x features", "Ours (s)", "Sdca (s)", "cv.glmnet (s)", "Our log-loss", "Sdca's log-loss", "Our accuracy", "Sdca's accuracy", "Our non-zeros"]);
        foreach (Pipeline pipeline in pipelines.Where(pipeline => selection.Includes(pipeline.Name)))
        {
            Compare(pipeline);
        }
    }

    private static Record[] Table(string file, bool hasHeader) =>
        [.. File.ReadLines(file).Skip(hasHeader ? 1 : 0)
            .Select(line => Array.ConvertAll(line.Split(','), cell => float.Parse(cell, null)))
            .Select(cells => new Record(cells[^1], [], cells[..^1], []))];

    private static void Compare(Pipeline pipeline)
    {
        MLContext ml = Problem.Context;
        (Problem training, Problem heldOut) = pipeline.Split();
        var toKeys = ml.Transforms.Conversion.MapValueToKey("Label").Fit(training.View);
        IDataView cached = ml.Data.Cache(toKeys.Transform(training.View));
        (double Seconds, MulticlassClassificationMetrics Metrics, ITransformer Model) Try(IEstimator<ITransformer> trainer)
        {
            ITransformer? model = null;
            double seconds = Measure.Median(() => model = trainer.Fit(cached));
            return (seconds, ml.MulticlassClassification.Evaluate(model!.Transform(toKeys.Transform(heldOut.View))), model);
        }

        bool isTable = training.Width < training.Rows.Length;
        IEstimator<ITransformer> sdca = ml.MulticlassClassification.Trainers.SdcaMaximumEntropy();
        var ours = Try(ml.MulticlassClassification.Trainers.ProximalMaximumEntropy());
        var stock = Try(isTable ? ml.Transforms.NormalizeMinMax("Features").Append(sdca) : sdca);
        using var scripts = new ScriptPeers(training);
        Measure.Row(
            pipeline.Name,
            $"{training.Rows.Length:N0} x {training.Width:N0}",
            ours.Seconds,
            stock.Seconds,
            isTable ? scripts.DefaultCall().Seconds : "",
            ours.Metrics.LogLoss,
            stock.Metrics.LogLoss,
            ours.Metrics.MicroAccuracy,
            stock.Metrics.MicroAccuracy,
            ours.Model.GetFitReport().NonZeroCoefficients.Count);
    }
}
