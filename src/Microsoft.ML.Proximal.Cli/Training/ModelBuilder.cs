namespace Microsoft.ML.Proximal.Cli;

/// <summary>The way from a file to a trained model: understand, prepare, fit, describe, evaluate.</summary>
internal static class ModelBuilder
{
    /// <summary>The metrics keep each held-out row's scores in memory.</summary>
    private const double MostHeldOutRows = 1_000_000;
    private const double MostHeldOutScores = 20_000_000;

    /// <summary>The number of rows that are scored to look for a leak, where few are held out.</summary>
    private const double RowsForLeaks = 2_000;

    /// <param name="options">What the user asked for.</param>
    /// <param name="sources">Opens the files.</param>
    /// <param name="folder">Where to write the prepared rows, and scratch files that the caller deletes.</param>
    /// <param name="job">Where progress goes.</param>
    public static TrainedModel Train(TrainOptions options, DataFiles sources, string folder, Job job)
    {
        job.Begin("Reading the file");
        List<DataFile> files = [sources.Open(options.File)];
        TrainingTable table = Understand(files[0], options, job);
        var columns = new DataColumns(table, isAdditive: options.Additive is not null);
        var info = ModelInfo.Of(table, options);
        AdditiveTraining? additive = options.Additive is { } wishes ? new AdditiveTraining(wishes, table, columns) : null;
        InputFile? testFile = options.TestFile is null ? null : OpenTestFile(info, options, sources, files, job);

        job.Begin("Preparing the rows");
        var ml = new MLContext(seed: 0);
        using var data = new PreparedData(ml, table, columns, folder, job);
        double mostHeldOut = Math.Min(MostHeldOutRows, MostHeldOutScores / Math.Max(1, table.Target.Classes.Count));
        double heldOutShare = Math.Min(options.Holdout, mostHeldOut / table.RowCount);

        var run = new TrainingRun(ml, options, table, columns, data.From(heldOutShare), job);
        FittedPipeline fitted = additive?.Fit(run) ?? LinearTraining.Fit(run, folder);

        job.Begin("Evaluating");
        info = info.AsTrained(fitted);
        var sample =
            RowSample.Read(run.Rows, (long)Math.Ceiling((1 - heldOutShare) * table.RowCount), info, columns.Outcomes, columns, job);
        SavedModel model = Describe(run, fitted, info, sample);
        List<Outcome> ScoreBelow(double split) => Scorer.Outcomes(fitted.Transformer, model.Info, data.Below(split), columns.Outcomes, job);
        var evaluation = Evaluation.Of(testFile?.Outcomes(model, job) ?? ScoreBelow(heldOutShare), model.Info);
        return new TrainedModel
        {
            Options = options,
            Table = table,
            Columns = columns,
            Model = model,
            Fitted = fitted,
            Files = files,
            Sample = sample,
            HeldOutShare = heldOutShare,
            Evaluation = evaluation,
            SomeOutcomes = evaluation.Outcomes.Count >= Evaluation.FewRows
                ? evaluation.Outcomes
                : ScoreBelow(Math.Min(1, RowsForLeaks / table.RowCount)),
            FillValues = [.. data.FillValues],
            Notes = [.. table.Notes, .. testFile?.Notes.Select(InTestFile) ?? [], .. fitted.Notes],
            TestWarnings = [.. testFile?.Warnings.Select(InTestFile) ?? []],
        };
    }

    /// <summary>The model with its baseline and its tables.</summary>
    private static SavedModel Describe(TrainingRun run, FittedPipeline fitted, ModelInfo info, RowSample sample)
    {
        bool isSurvival = info.Task.Link() == Link.LogHazard;
        bool isBaselineFitted = !isSurvival && (info.Offset is not null || info.Quantile is not null);
        info = info with
        {
            Baseline = sample.MeanLabel,
            BaselineScore = isBaselineFitted ? run.Learner([]).FitBaseline(sample, info, fitted.Report) : null,
        };
        Formula formula = fitted.Formula.MeasuredOn(sample);
        var tables = new ModelTables(formula, ColumnProfile.Of(info, formula, sample))
        {
            Hazard = isSurvival ? Hazard.Of(fitted.Report.GetBaselineHazard()) : null,
        };
        return SavedModel.Of(run.Ml, fitted.Transformer, run.Columns, info) with { Tables = tables };
    }

    private static string InTestFile(string message) => $"In the test file: {message}";

    private static TrainingTable Understand(DataFile source, TrainOptions options, Job job)
    {
        ReadingOptions reading = options.Reading;
        CsvFile file = reading.HasHeader == false
            ? CsvFile.WithoutHeader(source, reading.Encoding, null, job)
            : CsvFile.WithHeader(source, reading.Encoding, [options.Label], job);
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
    private static InputFile OpenTestFile(ModelInfo info, TrainOptions options, DataFiles sources, List<DataFile> files, Job job)
    {
        job.Begin("Checking the test file");
        try
        {
            files.Add(sources.Open(options.TestFile!));
            return InputFile.Labelled(info, files[^1], options.Reading with { MissingIn = [] }, job);
        }
        catch (InputException error)
        {
            throw new InputException(InTestFile(error.Message));
        }
    }
}
