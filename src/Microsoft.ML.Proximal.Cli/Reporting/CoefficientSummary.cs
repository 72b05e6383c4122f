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

    /// <summary>The name for a reader, which has the ends of a segment of dates as dates.</summary>
    [JsonIgnore]
    public string Title { get; private init; } = Name;

    /// <summary>Every feature, in the file's order. Those of several classes are listed class after class.</summary>
    public static CoefficientSummary[] Of(TrainedModel trained)
    {
        ILookup<string, int> slots = Enumerable.Range(0, trained.Features.Count).ToLookup(slot => trained.Features[slot].Column);
        return
        [
            .. from score in Enumerable.Range(0, trained.Report.Intercepts.Count)
               from column in trained.Model.Info.Columns
               from slot in slots[column.Name].Index()
               select Of(trained, score, column, slot.Item, slot.Index),
        ];
    }

    private static CoefficientSummary Of(TrainedModel trained, int score, Column column, int slot, int placeInColumn)
    {
        int weight = (score * trained.Features.Count) + slot;
        string name = trained.Features[slot].Name;
        Segments? curve = trained.Curves.GetValueOrDefault(column.Name);
        long rows = curve?.Rows[placeInColumn] ?? trained.Statistics.NonZeroRows[slot];
        IEnumerable<string>? dates = column.Kind == ColumnKind.Date ? curve?.Knots.Skip(placeInColumn).Take(2).Select(knot => DateText.Write(knot)) : null;
        return new CoefficientSummary(name, trained.Report.Weights[weight], trained.Effect(trained.Report, weight), rows, column)
        {
            Class = trained.Report.Classes.ElementAtOrDefault(score),
            Title = dates is null ? name : $"{column.Name}.{string.Join(" to ", dates)}",
        };
    }
}
