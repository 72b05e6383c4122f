using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// What <c>predict</c> must remember from training. It is saved as it stands, so its property names are part of the file format.
/// </summary>
/// <param name="Version">The format's version. It rises when an older tool would misread the file; unknown properties are ignored.</param>
/// <param name="Task">The task.</param>
/// <param name="Label">The label.</param>
/// <param name="Separator">The training file's separator. Its decimal marks are assumed only for files that have the same.</param>
/// <param name="Missing">What the user named as missing values.</param>
/// <param name="Columns">The model's input columns.</param>
internal sealed record ModelInfo(
    int Version, TaskKind Task, LabelInfo Label, char Separator, IReadOnlyList<string> Missing, IReadOnlyList<Column> Columns)
{
    public const int CurrentVersion = 3;

    /// <summary>The number of columns in the training file, if it had no header.</summary>
    public int? ColumnCount { get; init; }

    /// <summary>The Tweedie power of a task with a log link.</summary>
    public double? Power { get; init; }

    /// <summary>See <see cref="RowSample.MeanLabel"/>. Models of the first release have none.</summary>
    public IReadOnlyList<double>? Baseline { get; init; }

    /// <summary>The intercept of a model without features, where the baseline is not the mean: with an offset, or for a quantile.</summary>
    public double? BaselineScore { get; init; }

    public double? Quantile { get; init; }

    /// <summary>That of the negative binomial.</summary>
    public double? Dispersion { get; init; }

    /// <summary>The probability above which the positive class is predicted, if it is not a half.</summary>
    public double? Threshold { get; init; }

    /// <summary>The name of a survival model's column of events.</summary>
    public string? Event { get; init; }

    public Column? Weight { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool WeightsAreCounts { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsAdditive { get; init; }

    public IReadOnlyList<MissingIn>? MissingIn { get; init; }

    /// <summary>The column of offsets or exposures, if there is one.</summary>
    [JsonIgnore]
    public Column? Offset => Columns.FirstOrDefault(column => column.IsOffset);

    /// <summary>Whether the offset is the logarithm of an exposure.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool HasExposure { get; init; }

    /// <summary>The threshold as log-odds.</summary>
    [JsonIgnore]
    public double CutOff => Threshold is { } probability ? Math.Log(probability / (1 - probability)) : 0;

    /// <summary>
    /// What is known before training. A model gets the first version that can describe it, so that older tools still read it.
    /// </summary>
    public static ModelInfo Of(TrainingTable table, TrainOptions options)
    {
        Target target = table.Target;
        Column[] columns = [.. table.Features.Readers.Select(reader => reader.Column)];
        var info = new ModelInfo(target.Task.Describe().Version, target.Task, LabelInfo.Of(target), table.Separator, options.Reading.Missing, columns)
        {
            ColumnCount = table.PositionCount,
            Power = table.Power,
            Quantile = target.Task == TaskKind.Quantile ? options.Quantile : null,
            Event = table.Event?.Column.Name,
            Weight = table.Weight?.Column,
            WeightsAreCounts = options.WeightsAreCounts,
            IsAdditive = options.Additive is not null,
            HasExposure = options.Exposure is not null,
            MissingIn = table.MissingIn.Count == 0 ? null : table.MissingIn,
        }.WithThreshold(options.Threshold);

        bool needsSecond = info.ColumnCount is not null || table.Offset is not null || new MissingValues(info.Missing).HasNumbers;
        bool needsThird = info.IsAdditive
            || info.HasExposure
            || info.Threshold is not null
            || info.MissingIn is not null
            || columns.Any(column => column.Kind == ColumnKind.Time)
            || columns.CountBy(column => CellText.NameKey(column.Name)).Any(name => name.Value > 1);
        return info with { Version = Math.Max(info.Version, needsThird ? 3 : needsSecond ? 2 : 1) };
    }

    public ModelInfo WithThreshold(double? threshold) => threshold is null ? this
        : Task.Link() == Link.Logit ? this with { Threshold = threshold }
        : throw new InputException("--threshold applies only to a model of two classes.");

    /// <summary>The factor on a row's weight that makes a total, with its exposure as an offset, count as its rate would.</summary>
    public double WeightOfExposure(Outcome outcome) => HasExposure ? Deviance.WeightOfExposure(Math.Exp(outcome.Offset), Power) : 1;

    /// <summary>Adds what training has learned.</summary>
    public ModelInfo AsTrained(FittedPipeline fitted)
    {
        // In a linear model, a category that stands only in held-out rows has no weight, and so counts as unseen.
        HashSet<(string, string)>? known = fitted.Linear?.Features.Select(feature => (feature.Column, feature.Name)).ToHashSet();
        Column Trimmed(Column column) => column with
        {
            Categories = column.Categories?.Where(category => known?.Contains((column.Name, $"{column.Name}.{category}")) ?? true)
                .ToArray(),
        };
        return this with
        {
            Label = Task.Link() == Link.Softmax ? Label with { Classes = fitted.Report.Classes } : Label,
            Columns = [.. Columns.Select(Trimmed)],
            Dispersion = fitted.Report.Dispersion,
        };
    }

    /// <summary>
    /// The remembered missing values, and those given for a new file. In version 1, a remembered number matches only as it is spelled.
    /// </summary>
    public MissingValues MissingWith(IReadOnlyList<string> added, IEnumerable<MissingIn> addedIn) => Version == 1
        ? new MissingValues(added, Missing, addedIn)
        : new MissingValues([.. Missing, .. added], null, addedIn.Concat(MissingIn ?? []));
}
