using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>One weight of the model. <c>--json</c> prints it as it stands.</summary>
/// <param name="Name">The feature.</param>
/// <param name="Weight">The change in score for one unit of it.</param>
/// <param name="Effect">The change in score for one standard deviation of it, which can be compared between features.</param>
/// <param name="Rows">The number of training rows in which it is not 0 or, on a curve, that lie in its segment.</param>
/// <param name="Column">The column that it comes from.</param>
internal sealed record CoefficientSummary(string Name, double Weight, double Effect, long Rows, [property: JsonIgnore] Column Column)
{
    /// <summary>With several classes, the one whose score it changes.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? Class { get; init; }

    /// <summary>The lower end of the weight's 95% interval, if that was asked for.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Lower { get; init; }

    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Upper { get; init; }

    /// <summary>The name for a reader, which has the ends of a segment of dates as dates.</summary>
    [JsonIgnore]
    public string Title { get; private init; } = Name;

    /// <summary>Every feature, in the file's order. Those of several classes are listed class after class.</summary>
    public static CoefficientSummary[] Of(LinearParts parts, IReadOnlyList<Column> columns)
    {
        ILookup<string, int> slots = Enumerable.Range(0, parts.Features.Count).ToLookup(slot => parts.Features[slot].Column);
        return
        [
            .. from score in Enumerable.Range(0, parts.Report.Intercepts.Count)
               from column in columns
               from slot in slots[column.Name].Index()
               select Of(parts, score, column, slot.Item, slot.Index),
        ];
    }

    private static CoefficientSummary Of(LinearParts parts, int score, Column column, int slot, int placeInColumn)
    {
        int weight = (score * parts.Features.Count) + slot;
        string name = parts.Features[slot].Name;
        Segments? curve = parts.Curves.GetValueOrDefault(column.Name);
        long rows = curve?.Rows[placeInColumn] ?? parts.Statistics.NonZeroRows[slot];
        IEnumerable<string>? dates = column.Kind == ColumnKind.Date
            ? curve?.Knots.Skip(placeInColumn).Take(2).Select(knot => DateText.Write(knot))
            : null;
        return new CoefficientSummary(name, parts.Report.Weights[weight], parts.Effect(parts.Report, weight), rows, column)
        {
            Class = parts.Report.Classes.ElementAtOrDefault(score),
            Lower = parts.Bootstrap?.Coefficients[weight].Lower,
            Upper = parts.Bootstrap?.Coefficients[weight].Upper,
            Title = dates is null ? name : $"{column.Name}.{string.Join(" to ", dates)}",
        };
    }
}
