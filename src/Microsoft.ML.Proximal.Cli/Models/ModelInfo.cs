namespace Microsoft.ML.Proximal.Cli;

/// <summary>What <c>predict</c> must remember from training. It is saved as it stands, so its property names are part of the file format.</summary>
/// <param name="Version">The format's version. It rises when an older tool would misread the file; unknown properties are ignored.</param>
/// <param name="Task">The task.</param>
/// <param name="Label">The label's name and, for classification, its two values.</param>
/// <param name="Separator">The training file's separator. Its decimal marks are assumed only for files that have the same.</param>
/// <param name="Missing">The texts that the user named as missing values.</param>
/// <param name="Columns">The model's input columns.</param>
internal sealed record ModelInfo(int Version, TaskKind Task, LabelInfo Label, char Separator, IReadOnlyList<string> Missing, IReadOnlyList<Column> Columns)
{
    public const int CurrentVersion = 1;

    public static ModelInfo Of(TrainingTable table, FeatureCatalog features, char separator, IReadOnlyList<string> missing)
    {
        // A category that stands only in held-out rows has no weight, and so counts as unseen.
        HashSet<(string, string)> known = [.. features.All.Select(feature => (feature.Column, feature.Name))];
        Column AsTrained(Column column) => column with { Categories = column.Categories?.Where(category => known.Contains((column.Name, $"{column.Name}.{category}"))).ToArray() };

        Target target = table.Target;
        return new ModelInfo(
            CurrentVersion, target.Task, new LabelInfo(target.Column.Name, target.Positive, target.Negative), separator, missing, [.. table.Features.Select(reader => AsTrained(reader.Column))]);
    }
}

internal sealed record LabelInfo(string Name, string? Positive = null, string? Negative = null);
