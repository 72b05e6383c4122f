using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The label, as it is saved with the model and printed as JSON.</summary>
/// <param name="Name">Its column.</param>
/// <param name="Positive">For classification, the class whose probability is predicted.</param>
/// <param name="Negative">For classification, the other class.</param>
internal sealed record LabelInfo(string Name, string? Positive = null, string? Negative = null)
{
    /// <summary>For several classes, their names in the order of the model's scores.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<string>? Classes { get; init; }

    /// <summary>For numbers that have a sign or a word beside them.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Unit { get; init; }

    /// <summary>For numbers, if the file shows it.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public DecimalMark? DecimalMark { get; init; }

    /// <summary>The classes of either kind of classification, the negative before the positive. A regression has none.</summary>
    [JsonIgnore]
    public IReadOnlyList<string> AllClasses => Classes ?? (Positive is null ? [] : [Negative!, Positive]);

    public static LabelInfo Of(Target target) => target.Task switch
    {
        TaskKind.Classification => new LabelInfo(target.Column.Name, target.Classes[1].Text, target.Classes[0].Text),
        TaskKind.Multiclass => new LabelInfo(target.Column.Name) { Classes = target.Column.Categories },
        _ => new LabelInfo(target.Column.Name) { Unit = target.Column.Unit, DecimalMark = target.Column.DecimalMark },
    };

    public Column ToColumn() => AllClasses.Count > 0
        ? new Column(Name, ColumnKind.Category) { Categories = AllClasses }
        : new Column(Name, ColumnKind.Number) { Unit = Unit, DecimalMark = DecimalMark };
}
