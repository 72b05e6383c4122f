using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>Some values of one column of an additive model: a range of numbers, the missing numbers, or some levels.</summary>
public sealed class Band
{
    /// <summary>A band of more levels names only this many of them.</summary>
    private const int MostNamedLevels = 5;

    internal Band(float from, float to)
    {
        From = from;
        To = to;
    }

    internal Band(string[] levels) => Levels = Array.AsReadOnly(levels);

    /// <summary>The number that the range lies above, which may be negative infinity. It is NaN for any other band.</summary>
    public float From { get; } = float.NaN;

    /// <summary>The greatest number in the range, which may be infinity. It is NaN for any other band.</summary>
    public float To { get; } = float.NaN;

    /// <summary>The levels of a category, from the most frequent down. Missing text or a missing key is the empty level.</summary>
    public IReadOnlyList<string> Levels { get; } = [];

    /// <summary>Whether it holds the missing values of a number.</summary>
    public bool IsMissing => float.IsNaN(From) && Levels.Count == 0;

    internal static Band Missing { get; } = new(float.NaN, float.NaN);

    /// <summary>The numbers that the levels were read as, while the model is being built.</summary>
    internal int[] LevelNumbers { get; init; } = [];

    /// <summary>Whether it holds a number. NaN is a missing one.</summary>
    /// <param name="value">The number.</param>
    public bool Contains(float value) => float.IsNaN(value) ? IsMissing : value <= To && (value > From || float.IsNegativeInfinity(From));

    /// <summary>The range, or the levels.</summary>
    public override string ToString() => (From, To) switch
    {
        _ when Levels.Count > 0 =>
            string.Join(", ", Levels.Take(MostNamedLevels).Select(level => level == "" ? "(missing)" : level))
            + (Levels.Count > MostNamedLevels ? Invariant($" and {Levels.Count - MostNamedLevels} more") : ""),
        (float.NaN, _) => "(missing)",
        (float.NegativeInfinity, float.PositiveInfinity) => "(any number)",
        (float.NegativeInfinity, _) => Invariant($"up to {To}"),
        (_, float.PositiveInfinity) => Invariant($"over {From}"),
        _ => Invariant($"{From} to {To}"),
    };
}
