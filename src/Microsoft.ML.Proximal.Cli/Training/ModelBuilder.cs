using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The way from a file to a trained model: understand, prepare, featurize, choose the penalty, fit, evaluate.</summary>
internal static class ModelBuilder
{
    /// <param name="options">What the user asked for.</param>
    /// <param name="dataPath">Where to write the prepared rows.</param>
    /// <param name="job">Where progress goes.</param>
    public static TrainedModel Train(TrainOptions options, string dataPath, Job job)
    {
        job.Begin("Reading the file");
        var file = new CsvFile(options.File, options.Reading.Encoding, [options.Label], job);
        var roles = new ColumnRoles(file, options);
        if (roles.Candidates.Length > 0)
        {
            _ = options.ParseRules(FeatureCatalog.OfHeader(roles.Candidates.Select(column => file.Names[column])));
        }

        var table = new TrainingTable(file, roles, options, job);
        var columns = DataColumns.Of(table);

        job.Begin("Preparing the rows");
        var ml = new MLContext(seed: 0);
        using var data = new PreparedData(ml, table, columns, dataPath, job);
        double heldOutShare = RowBudget.HeldOutShare(options.Holdout, table.RowCount);

        job.Begin("Encoding the features");
        var featurization = new Featurization(ml, columns);
        TransformerChain<ITransformer> featurizer = featurization.Fit(data.From(heldOutShare), job);
        IDataView training = featurizer.Transform(data.From(heldOutShare));
        var features = FeatureCatalog.Of(training.Schema, columns.Features, columns.Inputs);
        Rule[] rules = options.ParseRules(features);
        var statistics = RowStatistics.Measure(training, columns, job);

        var learner = new Learner(ml, table.Target.Task, columns, rules, options.L2, job);
        double tuningShare = RowBudget.TuningShare(table, statistics);
        IDataView tuning = tuningShare < 1 ? featurizer.Transform(data.From(1 - (tuningShare * (1 - heldOutShare)))) : training;
        Fits fits = Fit(learner, training, tuning, options.L1, job);
        FitReport report = fits.Predictor.GetFitReport();

        job.Begin("Evaluating");
        TransformerChain<ITransformer> model = featurizer.Append(fits.Predictor);
        var evaluation = Evaluation.Of(ml, model.Transform(data.Below(heldOutShare)), columns.Label, table.Target.Task, statistics.LabelMean);

        string sampled = $"{(options.L1 is null ? "Cross-validation and the path" : "The path")} used a sample of {fits.Path[0].RowsUsed:N0} training rows. The model was fitted on all.";
        return new TrainedModel
        {
            FileName = CellText.Clean(Path.GetFileName(options.File)),
            Table = table,
            Columns = columns,
            Model = new SavedModel(model, ModelInfo.Of(table, features, file.Separator, options.Reading.Missing)),
            Features = features.All,
            Statistics = statistics,
            Rules = rules,
            Report = report,
            CrossValidation = fits.Chooser?.CrossValidation,
            Path = fits.Path,
            HeldOutShare = heldOutShare,
            Evaluation = evaluation,
            PipelineCode = [.. featurization.Code, learner.Code(fits.Chooser == report ? null : report.L1Regularization)],
            Notes = tuningShare < 1 ? [.. table.Notes, sampled] : table.Notes,
            Warnings = [.. report.Warnings.Union(fits.Chooser?.Warnings ?? []), .. Doubts(report, evaluation, options)],
        };
    }

    private static Fits Fit(Learner learner, IDataView training, IDataView tuning, double? l1, Job job)
    {
        ITransformer? chosen = null;
        if (l1 is null)
        {
            job.Begin("Choosing the L1 penalty");
            chosen = learner.Fit(tuning, null);
        }

        FitReport? chooser = chosen?.GetFitReport();
        if (chooser is { CrossValidation: null, L1Regularization: > 0 })
        {
            // The library has fallen back on a rule of thumb, which a report could not defend.
            throw new InputException("There are too few rows, or too few of a class, to choose the L1 penalty by cross-validation. Pass --l1.");
        }

        if (chosen is null || tuning != training)
        {
            job.Begin("Fitting");
            chosen = learner.Fit(training, l1 ?? chooser!.L1Regularization);
        }

        job.Begin("Tracing the path");
        return new Fits(chosen, chooser, chooser?.CrossValidation is { } validation
            ? learner.FitPath(tuning, [.. validation.Curve.Select(point => point.L1Regularization)])
            : learner.FitPathPast(tuning, l1 ?? 0));
    }

    private static IEnumerable<string> Doubts(FitReport report, Evaluation evaluation, TrainOptions options)
    {
        const int FewRows = 30;
        if (report.NonZeroCoefficients.Count == 0)
        {
            yield return "Every coefficient is 0, so the model predicts the same for every row.";
        }

        if (options.Holdout > 0 && evaluation.Metrics.Count == 0)
        {
            yield return "There are no metrics, as too few rows, or too few of a class, could be held out. --holdout 0 trains on all rows.";
        }
        else if (evaluation.Outcomes.Count is > 0 and < FewRows)
        {
            yield return $"The metrics rest on only {evaluation.Outcomes.Count} held-out rows, so they are rough.";
        }
    }

    /// <param name="Predictor">The model of all training rows.</param>
    /// <param name="Chooser">The report of the fit that chose the penalty, or null if it was given.</param>
    /// <param name="Path">The fits along the path.</param>
    private sealed record Fits(ITransformer Predictor, FitReport? Chooser, FitReport[] Path);
}
