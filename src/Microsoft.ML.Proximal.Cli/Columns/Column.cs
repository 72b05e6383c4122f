using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What a column holds. The first three reach the model as a float, the others as text.</summary>
internal enum ColumnKind
{
    Number,
    Date,
    YesNo,
    Category,
    Text,
}

/// <summary>How to read a column. It is saved with the model as it stands, so its property names are part of the file format.</summary>
internal sealed record Column(string Name, ColumnKind Kind)
{
    /// <summary>For numbers, if the file shows it.</summary>
    public DecimalMark? DecimalMark { get; init; }

    /// <summary>For numbers that have a sign or a word beside them.</summary>
    public string? Unit { get; init; }

    /// <summary>For dates, if the file shows it.</summary>
    public DateOrder? DateOrder { get; init; }

    /// <summary>For categories: the one spelling of each that the model knows.</summary>
    public IReadOnlyList<string>? Categories { get; init; }

    /// <summary>Whether it is added to the score as it stands. It must then have a value in every row.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsOffset { get; init; }

    [JsonIgnore]
    public bool IsText => Kind is ColumnKind.Category or ColumnKind.Text;
}
