using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What <c>predict</c> must remember from training. It is saved as it stands, so its property names are part of the file format.</summary>
/// <param name="Version">The format's version. It rises when an older tool would misread the file; unknown properties are ignored.</param>
/// <param name="Task">The task.</param>
/// <param name="Label">The label.</param>
/// <param name="Separator">The training file's separator. Its decimal marks are assumed only for files that have the same.</param>
/// <param name="Missing">What the user named as missing values.</param>
/// <param name="Columns">The model's input columns.</param>
internal sealed record ModelInfo(int Version, TaskKind Task, LabelInfo Label, char Separator, IReadOnlyList<string> Missing, IReadOnlyList<Column> Columns)
{
    public const int CurrentVersion = 2;

    /// <summary>The number of columns in the training file, if it had no header.</summary>
    public int? ColumnCount { get; init; }

    /// <summary>The Tweedie power of a task with a log link.</summary>
    public double? Power { get; init; }

    /// <summary>See <see cref="RowStatistics.Baseline"/>. Models of the first release have none.</summary>
    public IReadOnlyList<double>? Baseline { get; init; }

    /// <summary>What is known before training. A model that version 1 can describe gets that version, so that older tools still read it.</summary>
    public static ModelInfo Of(TrainingTable table, IReadOnlyList<string> missing)
    {
        Target target = table.Target;
        var info = new ModelInfo(1, target.Task, LabelInfo.Of(target), table.Separator, missing, [.. table.Features.Readers.Select(reader => reader.Column)])
        {
            ColumnCount = table.PositionCount,
            Power = table.Power,
        };
        bool isNewTask = target.Task is TaskKind.Multiclass or TaskKind.Tweedie or TaskKind.Gamma;
        bool isReadInNewWay = info.ColumnCount is not null || table.Offset is not null || new MissingValues(missing).HasNumbers;
        return isNewTask || isReadInNewWay ? info with { Version = CurrentVersion } : info;
    }

    /// <summary>Adds what training has learned.</summary>
    public ModelInfo AsTrained(IReadOnlyList<Feature> features, FitReport report, RowStatistics statistics)
    {
        // A category that stands only in held-out rows has no weight, and so counts as unseen.
        HashSet<(string, string)> known = [.. features.Select(feature => (feature.Column, feature.Name))];
        Column Trimmed(Column column) =>
            column with { Categories = column.Categories?.Where(category => known.Contains((column.Name, $"{column.Name}.{category}"))).ToArray() };

        return this with
        {
            Label = Task == TaskKind.Multiclass ? Label with { Classes = report.Classes } : Label,
            Columns = [.. Columns.Select(Trimmed)],
            Baseline = statistics.Baseline,
        };
    }

    /// <summary>The remembered missing values, and those given for a new file. In version 1, a remembered number matches only as it is spelled.</summary>
    public MissingValues MissingWith(IReadOnlyList<string> added) =>
        Version == 1 ? new MissingValues(added, Missing) : new MissingValues([.. Missing, .. added]);
}
