using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The way from a file to a trained model: understand, prepare, featurize, fit, evaluate.</summary>
internal static class ModelBuilder
{
    /// <summary>The metrics keep each held-out row's scores in memory.</summary>
    private const double MostHeldOutRows = 1_000_000;
    private const double MostHeldOutScores = 20_000_000;

    /// <summary>Up to this width, least squares fits any number of rows in one pass, without keeping them.</summary>
    private const int OnePassWidth = 256;

    /// <summary>The rows for the path may fill this share of the memory, which leaves room for the trainer's own copies.</summary>
    private const double MemoryShareOfPath = 0.5;

    /// <summary>The number of rows that are scored to look for a leak, where few are held out.</summary>
    private const double RowsForLeaks = 2_000;

    /// <param name="options">What the user asked for.</param>
    /// <param name="folder">Where to write the prepared rows, and scratch files that the caller deletes.</param>
    /// <param name="job">Where progress goes.</param>
    public static TrainedModel Train(TrainOptions options, string folder, Job job)
    {
        job.Begin("Reading the file");
        TrainingTable table = Understand(options, job);
        var columns = new DataColumns(table);
        var info = ModelInfo.Of(table, options.Reading.Missing);
        InputFile? testFile = options.TestFile is null ? null : OpenTestFile(info, options, job);

        job.Begin("Preparing the rows");
        var ml = new MLContext(seed: 0);
        using var data = new PreparedData(ml, table, columns, folder, job);
        double mostHeldOut = Math.Min(MostHeldOutRows, MostHeldOutScores / Math.Max(1, table.Target.Classes.Count));
        double heldOutShare = Math.Min(options.Holdout, mostHeldOut / table.RowCount);

        job.Begin("Encoding the features");
        var featurization = new Featurization(ml, columns, table.Target.Task);
        Featurizer featurizer = featurization.Fit(data.From(heldOutShare), job);
        var rows = new FeatureRows(data.From(heldOutShare), featurizer.ForTraining, columns, folder, job);
        Feature[] features = FeatureCatalog.SlotsOf(rows.Schema, columns);
        Rule[] rules = options.ParseRules(new FeatureCatalog(Array.FindAll(features, feature => feature.Column != table.Offset)));

        job.Begin(options.L1 is null || options.Tune ? "Choosing the penalty and fitting" : "Fitting");
        var learner = new Learner(ml, table, new TrainerSettings(options, table, columns), rules, job);
        ITransformer predictor = learner.Fit(rows.All);
        FitReport report = predictor.GetFitReport();

        job.Begin("Tracing the path");
        double pathShare = PathShare(table, rows, options);
        IDataView pathRows = pathShare < 1 ? rows.Sample(pathShare) : rows.All;
        FitReport[] path = learner.FitPath(pathRows, report);
        FitReport? withinOneStandardError = learner.FitWithinOneStandardError(pathRows, report, path);

        job.Begin("Evaluating");
        var statistics = RowStatistics.Measure(rows, report.Classes.Count, job);
        info = info.AsTrained(features, report, statistics);
        TransformerChain<ITransformer> ofPrepared = featurizer.ForScoring.Append(predictor);
        var model = SavedModel.Of(ml, ofPrepared, columns, info);
        List<Outcome> ScoreBelow(double split) => Scorer.Outcomes(ofPrepared, info, data.Below(split), columns.Label, job);
        var evaluation = Evaluation.Of(testFile?.Outcomes(model, job) ?? ScoreBelow(heldOutShare), info);

        List<string> notes = [.. table.Notes, .. testFile?.Notes.Select(note => $"In the test file: {note}") ?? []];
        if (pathShare < 1)
        {
            notes.Add($"The path, and so the size of any simpler model, is from a sample of {path[0].RowsUsed:N0} training rows. "
                + "The choice of the penalty and the model used all.");
        }

        return new TrainedModel
        {
            Options = options,
            Table = table,
            Columns = columns,
            Model = model,
            Features = features,
            Curves = Segments.Measure(data.From(heldOutShare), featurizer.Knots, job),
            Statistics = statistics,
            Rules = rules,
            Report = report,
            Path = path,
            WithinOneStandardError = withinOneStandardError,
            HeldOutShare = heldOutShare,
            Evaluation = evaluation,
            SomeOutcomes = evaluation.Outcomes.Count >= Evaluation.FewRows ? evaluation.Outcomes : ScoreBelow(Math.Min(1, RowsForLeaks / table.RowCount)),
            FillValues = [.. data.FillValues],
            PipelineCode = [.. featurization.Code, learner.Code],
            Notes = notes,
        };
    }

    private static TrainingTable Understand(TrainOptions options, Job job)
    {
        ReadingOptions reading = options.Reading;
        CsvFile file = reading.HasHeader == false
            ? CsvFile.WithoutHeader(options.File, reading.Encoding, null, job)
            : CsvFile.WithHeader(options.File, reading.Encoding, [options.Label], job);
        if (reading.HasHeader is null && file.SeemsToLackHeader(job))
        {
            throw new InputException(
                "The file seems to have no header: what was taken for one looks like the rows below it. "
                + "Pass --no-header, and name each column by its position from 1, as in --label 1. If it is a header, pass --header.");
        }

        var roles = new ColumnRoles(file, options);
        if (roles.Candidates.Length > 0)
        {
            _ = options.ParseRules(FeatureCatalog.OfHeader(roles.Candidates.Select(column => file.Names[column])));
        }

        return new TrainingTable(file, roles, options, job);
    }

    // It is checked before training, which may take long.
    private static InputFile OpenTestFile(ModelInfo info, TrainOptions options, Job job)
    {
        job.Begin("Checking the test file");
        try
        {
            return InputFile.Labelled(info, options.TestFile!, options.Reading, job);
        }
        catch (InputException error)
        {
            throw new InputException($"In the test file: {error.Message}");
        }
    }

    // A streamed path would take as many passes again as the model itself, for a plot.
    private static double PathShare(TrainingTable table, FeatureRows rows, TrainOptions options) =>
        table.Target.Task == TaskKind.Regression && rows.Width <= OnePassWidth ? 1 : Math.Min(1, MemoryShareOfPath * options.MemoryInBytes / rows.Bytes);
}
