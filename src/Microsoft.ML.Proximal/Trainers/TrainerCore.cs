using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>What every estimator here holds: its options, checked and copied, and the way from a data view to fitted models.</summary>
internal sealed class TrainerCore
{
    private const int MostFolds = 1000;

    /// <summary>A Newton step needs a square matrix of this size, and the cube of it in time.</summary>
    private const int MostClasses = 10_000;

    private readonly IHost _host;
    private readonly int _threads;
    private readonly FitSettings _settings;
    private readonly IProgress<FitProgress>? _progress;
    private readonly CancellationToken _cancellation;

    public TrainerCore(IHostEnvironment environment, string name, ProximalOptions options, LabelKind label)
    {
        ArgumentNullException.ThrowIfNull(options);
        Check(options);
        _threads = options.NumberOfThreads ?? Environment.ProcessorCount;
        if (_threads > 1)
        {
            Precompiler.StartOnce();
        }

        CrossValidationOptions validation = options.CrossValidation;
        string? samplingKey = options.L1Regularization is null ? validation.SamplingKeyColumnName : null;
        _host = environment.Register(name);
        _progress = options.Progress;
        _cancellation = options.CancellationToken;
        Columns = new InputColumns(options.FeatureColumnName, options.LabelColumnName, label, options.ExampleWeightColumnName, samplingKey);
        _settings = new FitSettings
        {
            L1Regularization = options.L1Regularization,
            L2Regularization = options.L2Regularization,
            Constraints = [.. options.Constraints],
            PenaltyFactors = [.. options.PenaltyFactors],
            Groups = [.. options.Groups.Select(group => group.ToArray())],
            GroupClasses = options is ProximalMaximumEntropyTrainer.Options { GroupClasses: true },
            Penalty = options.Penalty,
            Standardize = options.Standardize,
            FitIntercept = options.FitIntercept,
            Refit = options.Refit,
            Accelerated = options.Solver == SolverKind.Accelerated,
            Accuracy = new Accuracy(options.Tolerance, options.MaximumNumberOfIterations),
            MemoryLimitInBytes = options.MemoryLimitInBytes,
            Folds = new FoldSettings(validation.NumberOfFolds, validation.Seed)
            {
                HasKeys = samplingKey is not null,
                WeightsAreCounts = validation.WeightsAreCounts,
                FoldOfRow = validation.Given?.FoldOfRow,
            },
            Rule = validation.Rule,
            GivenGrid = validation.Given?.Grid,
        };
    }

    public InputColumns Columns { get; }

    /// <summary>Checks the columns, fits, and sends what happened to the log.</summary>
    public FittedModel[] Run(IDataView input, Func<DataSource, FitSettings, FitMonitor, FittedModel[]> fit)
    {
        ArgumentNullException.ThrowIfNull(input);
        Columns.Check(input.Schema);
        var source = new DataSource(SlotNames.Of(input.Schema[Columns.Features]), input.GetRowCount(), () => new DataViewCursor(input, Columns))
        {
            Classes = ClassesOf(input.Schema[Columns.Label]),
        };

        using IChannel channel = _host.Start("Training");
        channel.Info(MessageSensitivity.Schema, "Fitting {0} features of column '{1}'.", source.Names.Count, Columns.Features);
        FittedModel[] FitUntil(CancellationToken token) =>
            fit(source, _settings with { Workers = new Workers(_threads, token) }, new FitMonitor(_progress));

        FittedModel[] models = FitCancellation.Run(_host, FitUntil, _cancellation);
        foreach (string warning in models.SelectMany(model => model.Report.Warnings).Distinct())
        {
            channel.Warning(MessageSensitivity.Schema, "{0}", warning);
        }

        FitReport last = models[^1].Report;
        channel.Info(MessageSensitivity.None, "{0} {1}", ReportText.Summary(last), ReportText.Extent(last));
        return models;
    }

    private static string[] ClassesOf(DataViewSchema.Column label) => label.Type is KeyDataViewType { Count: < 2 or > MostClasses } key
        ? throw new InvalidOperationException($"The label column '{label.Name}' must have from 2 to {MostClasses} classes, but its keys number {key.Count}.")
        : ClassLabels.Of(label);

    private static void Check(ProximalOptions options)
    {
        Ensure.That(!string.IsNullOrEmpty(options.LabelColumnName), "must name a column", nameof(options.LabelColumnName));
        Ensure.That(!string.IsNullOrEmpty(options.FeatureColumnName), "must name a column", nameof(options.FeatureColumnName));
        Ensure.NonNegative(options.L1Regularization ?? 0, nameof(options.L1Regularization));
        Ensure.NonNegative(options.L2Regularization, nameof(options.L2Regularization));
        Ensure.NonNegative(options.Tolerance, nameof(options.Tolerance));
        Ensure.AtLeast(options.MaximumNumberOfIterations, 1, nameof(options.MaximumNumberOfIterations));
        Ensure.AtLeast(options.NumberOfThreads ?? 1, 1, nameof(options.NumberOfThreads));
        Ensure.AtLeast(options.MemoryLimitInBytes ?? 0, 0, nameof(options.MemoryLimitInBytes));
        Ensure.That(Enum.IsDefined(options.Solver), "must be Accelerated or Plain", nameof(options.Solver));
        Ensure.That(options.Penalty?.IsConvex ?? true, "must be convex, or the optimum could not be found", nameof(options.Penalty));
        Ensure.That(options.Constraints?.All(constraint => constraint is not null) ?? false, "must not be null, or hold null", nameof(options.Constraints));
        Ensure.That(
            options.Groups?.All(group => group is { Length: > 0 } && !group.Any(string.IsNullOrEmpty)) ?? false,
            "must not be null, and each group must hold at least one name",
            nameof(options.Groups));

        Ensure.That(options.PenaltyFactors is not null, "must not be null", nameof(options.PenaltyFactors));
        foreach ((string name, double factor) in options.PenaltyFactors)
        {
            Ensure.That(factor >= 0, FormattableString.Invariant($"must be at least 0, but that of '{name}' is {factor}"), nameof(options.PenaltyFactors));
        }

        Ensure.That(options.CrossValidation is not null, "must not be null", nameof(options.CrossValidation));
        int folds = options.CrossValidation.NumberOfFolds;
        Ensure.That(folds is >= 2 and <= MostFolds, $"must be from 2 to {MostFolds}, but is {folds}", nameof(CrossValidationOptions.NumberOfFolds));
        Ensure.That(Enum.IsDefined(options.CrossValidation.Rule), "must be LowestLoss or OneStandardError", nameof(CrossValidationOptions.Rule));
    }
}
