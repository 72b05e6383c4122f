using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A cell as a model takes it: a number, which is NaN if it is missing, or a text, which is then empty.</summary>
internal readonly record struct Value(float Number, string? Text = null)
{
    public Value(string text)
        : this(float.NaN, text)
    {
    }
}

/// <summary>What of a column a term looks at.</summary>
internal enum Aspect
{
    Number,
    Level,
    YesNo,
    Weekday,
    Month,

    /// <summary>Each word of a text, as often as it stands there.</summary>
    Words,
}

/// <summary>Some levels, or the numbers above one and up to another. An end that is null is open.</summary>
internal sealed record Bin(float? Above = null, float? UpTo = null, IReadOnlyList<string>? Levels = null);

/// <summary>
/// Sorts a column's values into bins. One more place, after those of the bins, is for missing values and all other levels.
/// </summary>
/// <param name="Column">The column.</param>
/// <param name="Aspect">What of it is sorted.</param>
/// <param name="Bins">Ranges in increasing order, which cover all numbers, or levels.</param>
internal sealed record Axis(string Column, Aspect Aspect, IReadOnlyList<Bin> Bins)
{
    public const string Yes = "yes", No = "no";

    private readonly Dictionary<string, int> _placeOfLevel =
        Bins.SelectMany((bin, place) => (bin.Levels ?? []).Select(level => (level, place))).DistinctBy(own => own.level).ToDictionary();

    private readonly float[] _cuts = [.. Bins.Select(bin => bin.UpTo).OfType<float>()];

    [JsonIgnore]
    public string Name => Calendar.NameOf(Column, Aspect);

    [JsonIgnore]
    public int Places => Bins.Count + 1;

    public static Axis OfCuts(string column, IReadOnlyList<float> cuts)
    {
        float?[] ends = [null, .. cuts, null];
        return new Axis(column, Aspect.Number, [.. ends.Zip(ends.Skip(1), (above, upTo) => new Bin(above, upTo))]);
    }

    public static Axis OfLevels(string column, Aspect aspect, IEnumerable<string> levels) =>
        new(column, aspect, [.. levels.Select(level => new Bin(Levels: [level]))]);

    public static Axis OfYesNo(string column) => OfLevels(column, Aspect.YesNo, [No, Yes]);

    /// <summary>The level of a value, which is empty if that is missing.</summary>
    public static string LevelOf(Aspect aspect, Value value) =>
        value.Text ?? (float.IsNaN(value.Number) ? "" : aspect == Aspect.YesNo ? value.Number == 0 ? No : Yes : Calendar.LevelOf(aspect, value.Number));

    public int PlaceOf(Value value)
    {
        if (Aspect != Aspect.Number)
        {
            return _placeOfLevel.GetValueOrDefault(LevelOf(Aspect, value), Bins.Count);
        }

        int found = Array.BinarySearch(_cuts, value.Number);
        return float.IsNaN(value.Number) ? Bins.Count : found < 0 ? ~found : found;
    }

    /// <summary>A number or a level at a place.</summary>
    public Value Example(int place) => (Aspect, Bins.ElementAtOrDefault(place)) switch
    {
        (Aspect.Number or Aspect.YesNo, null) => new Value(float.NaN),
        (Aspect.Number, { } bin) => new Value(bin.UpTo ?? MathF.BitIncrement(bin.Above ?? 0)),
        (Aspect.YesNo, { } bin) => new Value(bin.Levels![0] == Yes ? 1 : 0),
        (_, var bin) => new Value(bin?.Levels![0] ?? ""),
    };

    /// <summary>A place, for a reader.</summary>
    public string Describe(int place, Column column) => Bins.ElementAtOrDefault(place) switch
    {
        null => "(missing)",
        { Levels: { } levels } => Wording.List(levels),
        { Above: { } above, UpTo: { } upTo } => $"over {column.Write(above)} to {column.Write(upTo)}",
        { Above: { } above } => $"over {column.Write(above)}",
        { UpTo: { } upTo } => $"up to {column.Write(upTo)}",
        _ => "any value",
    };
}
