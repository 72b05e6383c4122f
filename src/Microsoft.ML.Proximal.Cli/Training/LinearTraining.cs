namespace Microsoft.ML.Proximal.Cli;

/// <summary>Encodes the features, fits the linear model, and traces its path.</summary>
internal static class LinearTraining
{
    /// <summary>Up to this width, least squares fits any number of rows in one pass, without keeping them.</summary>
    private const int OnePassWidth = 256;

    /// <summary>The rows for the path may fill this share of the memory, which leaves room for the trainer's own copies.</summary>
    private const double MemoryShareOfPath = 0.5;

    /// <param name="run">The rows.</param>
    /// <param name="scratchFolder">Where to write a file, which the caller deletes.</param>
    public static FittedPipeline Fit(TrainingRun run, string scratchFolder)
    {
        (MLContext ml, TrainOptions options, TrainingTable table, DataColumns columns, IDataView prepared, Job job) = run;
        job.Begin("Encoding the features");
        var featurization = new Featurization(ml, columns, table.Target.Task, isAdditive: false);
        Featurizer featurizer = featurization.Fit(prepared, job);
        var rows = new FeatureRows(prepared, featurizer.ForTraining, columns, scratchFolder, job);
        Feature[] features = FeatureCatalog.SlotsOf(rows.Schema, columns);
        Rule[] rules = options.ParseRules(new FeatureCatalog(Array.FindAll(features, feature => feature.Column != table.Offset)));

        job.Begin(run.FittingStep);
        Learner learner = run.Learner(rules);
        ITransformer predictor = learner.Fit(rows.All);
        FitReport report = predictor.GetFitReport();

        job.Begin("Tracing the path");
        double pathShare = PathShare(run, rows);
        IDataView pathRows = pathShare < 1 ? rows.Sample(pathShare) : rows.All;
        FitReport[] path = learner.FitPath(pathRows, report);
        if (options.WantsIntervals)
        {
            job.Begin("Resampling");
        }

        var parts = new LinearParts
        {
            Report = report,
            Features = features,
            Offset = table.Offset,
            Curves = Segments.Measure(prepared, featurizer.Knots, job),
            Statistics = RowStatistics.Measure(rows, job),
            Rules = rules,
            Path = path,
            WithinOneStandardError = learner.FitWithinOneStandardError(pathRows, report, path),
            Bootstrap = options.WantsIntervals ? learner.Bootstrap(rows.All, report) : null,
        };
        Formula formula = new LinearFormula(parts).Of(table.Features.Readers.Select(reader => reader.Column));
        string sampled = $"The path, and so the size of any simpler model, is from a sample of {path[0].RowsUsed:N0} training rows. "
            + "The choice of the penalty and the model used all.";
        return new FittedPipeline(featurizer.ForScoring.Append(predictor), report, formula, [.. featurization.Code, learner.Code])
        {
            Linear = parts,
            Notes = pathShare < 1 ? [sampled] : [],
        };
    }

    // A streamed path would take as many passes again as the model itself, for a plot.
    private static double PathShare(TrainingRun run, FeatureRows rows) =>
        run.Table.Target.Task == TaskKind.Regression && rows.Width <= OnePassWidth
        ? 1
        : Math.Min(1, MemoryShareOfPath * run.Options.MemoryInBytes / rows.Bytes);
}
