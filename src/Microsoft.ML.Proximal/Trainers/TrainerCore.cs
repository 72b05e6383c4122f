using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Inference;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>What every estimator here holds: its options, checked and copied, and the way from a data view to fitted models.</summary>
internal sealed class TrainerCore
{
    /// <summary>A Newton step needs a square matrix of this size, and the cube of it in time.</summary>
    private const int MostClasses = 10_000;

    private readonly IHost _host;
    private readonly int _threads;
    private readonly IProgress<FitProgress>? _progress;
    private readonly CancellationToken _cancellation;

    public TrainerCore(IHostEnvironment environment, string name, ProximalOptions options, LabelKind label)
    {
        ArgumentNullException.ThrowIfNull(options);
        OptionChecks.Check(options);
        _threads = options.NumberOfThreads ?? Environment.ProcessorCount;
        if (_threads > 1)
        {
            Precompiler.StartOnce();
        }

        CrossValidationOptions validation = options.CrossValidation;
        _host = environment.Register(name);
        KeyColumn = validation.FoldColumnName ?? validation.SamplingKeyColumnName;
        Offset = options.Offset;
        _progress = options.Progress;
        _cancellation = options.CancellationToken;
        Settings = new FitSettings
        {
            L1Regularization = options.L1Regularization,
            L2Regularization = options.L2Regularization,
            Constraints = [.. options.Constraints],
            PenaltyFactors = [.. options.PenaltyFactors],
            Groups = [.. options.Groups.Select(group => group.ToArray())],
            Fusions = [.. options.Fusions.Select(list => list.ToArray())],
            FusionFactor = options.FusionFactor,
            SparseGroupShare = options.SparseGroupShare,
            GroupClasses = options is ProximalMaximumEntropyTrainer.Options { GroupClasses: true },
            Penalty = options.Penalty,
            Standardize = options.Standardize,
            FitIntercept = options.FitIntercept,
            Refit = options.Refit,
            Accelerated = options.Solver == SolverKind.Accelerated,
            Accuracy = new Accuracy(options.Tolerance, options.MaximumNumberOfIterations),
            MemoryLimitInBytes = options.MemoryLimitInBytes,
            Folds = new FoldSettings(validation.NumberOfFolds, validation.Seed) { Scheme = SchemeOf(validation), WeightsAreCounts = validation.WeightsAreCounts },
            Rule = validation.Rule,
            L1Values = [.. validation.L1Values.Distinct().OrderDescending()],
            TuneL2 = validation.TuneL2,
            TuneStandardization = validation.TuneStandardization,
            Metric = validation.Metric,
            StandardErrors = options.StandardErrors,
            BalanceClasses = options.BalanceClasses,
            Description = OptionText.Of(name, options),
        };

        bool hasClusters = options.StandardErrors == StandardErrorKind.Robust && validation.SamplingKeyColumnName is not null;
        string? key = Settings.IsCrossValidated || hasClusters ? KeyColumn : null;
        Columns = new InputColumns(options.FeatureColumnName, options.LabelColumnName, label, options.ExampleWeightColumnName, key)
        {
            KeyIsFold = validation.FoldColumnName is not null,
            Event = (options as ProximalCoxRegressionTrainer.Options)?.EventColumnName,
            Strata = (options as ProximalCoxRegressionTrainer.Options)?.StrataColumnName,
        };
    }

    public InputColumns Columns { get; private set; }

    public FitSettings Settings { get; private set; }

    /// <summary>The name of the offset, if there is one.</summary>
    public string? Offset { get; }

    /// <summary>The column that decides the folds, even if a given penalty leaves it unread.</summary>
    public string? KeyColumn { get; }

    /// <summary>The same trainer, which also fits resamples.</summary>
    public TrainerCore WithResamples(int numberOfResamples)
    {
        Ensure.AtLeast(numberOfResamples, 2);
        var copy = (TrainerCore)MemberwiseClone();
        copy.Settings = Settings with { Resamples = numberOfResamples };
        copy.Columns = Columns.KeyIsFold ? Columns : Columns with { Key = KeyColumn };
        return copy;
    }

    /// <summary>Checks the columns, fits, and sends what happened to the log.</summary>
    public FittedModel[] Run(IDataView input, Func<DataSource, FitSettings, FitMonitor, FittedModel[]> fit)
    {
        ArgumentNullException.ThrowIfNull(input);
        Columns.Check(input.Schema);
        if (input is IRemoteView && Columns.Event is not null)
        {
            throw new NotSupportedException(
                "Cox regression compares all rows with each other, so it cannot be trained on a cluster's shards.");
        }

        string[] classes = ClassesOf(input.Schema);
        FeatureNames features = FeaturesOf(input.Schema);
        var source = new DataSource(features, classes, (loss, settings, monitor) => input is IRemoteView remote
            ? remote.Store(Columns, features, loss, settings, monitor)
            : new LocalStore(DataViewCursor.RowsOf(input, Columns, features), loss, settings, monitor));

        return Run(
            $"{source.Names.Count} features of column '{Columns.Features}'",
            (settings, monitor) => fit(source, settings, monitor),
            models => Array.ConvertAll(models, model => model.Report));
    }

    /// <summary>Runs any fit with the trainer's threads, progress and cancellation, and sends what happened to the log.</summary>
    /// <param name="subject">What is being fitted.</param>
    /// <param name="fit">The fit.</param>
    /// <param name="reportsOf">Finds the reports in its result.</param>
    public T Run<T>(string subject, Func<FitSettings, FitMonitor, T> fit, Func<T, FitReport[]> reportsOf)
    {
        using IChannel channel = _host.Start("Training");
        channel.Info(MessageSensitivity.Schema, "Fitting {0}.", subject);
        T FitUntil(CancellationToken token) =>
            FreeMemory.Explained(() => fit(Settings with { Workers = new Workers(_threads, token) }, new FitMonitor(_progress)));

        T result = FitCancellation.Run(_host, FitUntil, _cancellation);
        FitReport[] reports = reportsOf(result);
        foreach (string warning in reports.SelectMany(report => report.Warnings).Distinct())
        {
            channel.Warning(MessageSensitivity.Schema, "{0}", warning);
        }

        channel.Info(MessageSensitivity.None, "{0} {1}", ReportText.Summary(reports[^1]), ReportText.Extent(reports[^1]));
        return result;
    }

    /// <summary>The names of the label's classes, if it has any.</summary>
    public string[] ClassesOf(DataViewSchema schema)
    {
        DataViewSchema.Column label = schema[Columns.Label];
        if (label.Type is KeyDataViewType { Count: < 2 or > MostClasses } key)
        {
            throw new InvalidOperationException(
                $"The label column '{label.Name}' must have from 2 to {MostClasses} classes, but its keys number {key.Count}.");
        }

        string[] classes = ClassLabels.Of(label);
        Ensure.That(Offset is null || classes.Length == 0, OptionChecks.OffsetOfClasses, nameof(ProximalOptions.Offset));
        return classes;
    }

    private FeatureNames FeaturesOf(DataViewSchema schema)
    {
        FeatureNames features = SlotNames.Of(schema[Columns.Features]);
        Ensure.That(
            Offset is null || schema.GetColumnOrNull(Offset) is null || features.Knows(Offset),
            $"names the column '{Offset}', which is not among the features. An offset is a feature whose weight is 1, so "
            + $"concatenate it with the others: Concatenate(\"{Columns.Features}\", \"{Columns.Features}\", \"{Offset}\")",
            nameof(ProximalOptions.Offset));
        return features.WithOffset(Offset);
    }

    private static FoldScheme SchemeOf(CrossValidationOptions validation) => validation switch
    {
        { TimeOrdered: true } => FoldScheme.TimeOrdered,
        { FoldColumnName: not null } => FoldScheme.FoldColumn,
        { SamplingKeyColumnName: not null } => FoldScheme.SamplingKeys,
        _ => FoldScheme.Shuffled,
    };
}
