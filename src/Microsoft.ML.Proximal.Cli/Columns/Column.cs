using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What a column holds. Categories and free text reach the model as text, and the others as a float.</summary>
internal enum ColumnKind
{
    Number,
    Date,
    YesNo,
    Category,
    Text,

    /// <summary>A time of day, in hours.</summary>
    Time,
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

    /// <summary>Whether it is an offset of which the model takes the logarithm.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsExposure { get; init; }

    [JsonIgnore]
    public bool IsText => Kind is ColumnKind.Category or ColumnKind.Text;

    /// <summary>One of its numbers, as a person would write it.</summary>
    public string Write(double value) => Kind switch
    {
        ColumnKind.Date => DateText.Write(value),
        ColumnKind.Time => ClockText.Write(value),
        _ => ((float)value).ToString("#,0.#######", null) is var plain && Math.Abs(value) is 0 or (>= 1e-4 and < 1e12)
            ? plain
            : $"{value:G4}",
    };
}
