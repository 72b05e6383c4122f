using System.Globalization;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>The names of a feature column's slots, and the rule by which a user's name finds slots.</summary>
/// <param name="column">The column's name.</param>
/// <param name="count">The number of slots.</param>
/// <param name="slotName">The name of a slot, empty if it has none.</param>
internal sealed class FeatureNames(string column, int count, Func<int, string> slotName)
{
    private ILookup<string, int>? _slotsByName;

    public int Count => count;

    /// <summary>
    /// The feature whose weight is 1, if any. Rows carry it beside their features, and the optimizer holds its weight at 0.
    /// </summary>
    public int? Offset { get; private init; }

    /// <summary>Whether all slots are known to be the levels of one category.</summary>
    public Func<bool> IsOneCategory { get; init; } = () => false;

    /// <summary>The slots whose weights are fitted.</summary>
    public int[] Fitted => Array.FindAll(Vectors.Range(count), slot => slot != Offset);

    public string this[int slot] => slotName(slot) is { Length: > 0 } name ? name : FormattableString.Invariant($"{column}[{slot}]");

    /// <summary>The same names, of which one is that of the <see cref="Offset"/>, if it is not null.</summary>
    public FeatureNames WithOffset(string? name)
    {
        const string Option = nameof(Offset);
        int[] slots = name is null ? [] : Match(name, Option);
        Ensure.That(slots.Length <= 1, $"must name one feature, but '{name}' stands for {List(slots)}", Option);
        return slots is [int slot]
            ? new FeatureNames(column, count, slotName) { Offset = slot, IsOneCategory = IsOneCategory }
            : this;
    }

    /// <summary>The slots that a name <see cref="Match"/>es. A name for several leaves out the offset.</summary>
    /// <param name="name">The user's name.</param>
    /// <param name="option">The option that it stands in, for the error.</param>
    public int[] Find(string name, string option)
    {
        int[] slots = Match(name, option);
        return WithoutOffset(slots.Length > 1 ? Array.FindAll(slots, slot => slot != Offset) : slots, option);
    }

    /// <summary>Returns some slots, after checking that the offset is not among them.</summary>
    public int[] WithoutOffset(int[] slots, string option) => Offset is { } offset && slots.Contains(offset)
        ? throw new ArgumentException(
            $"{option} names the feature '{this[offset]}', but that is the Offset, whose weight is always 1.", option)
        : slots;

    /// <summary>The slots of that name; failing that, those that start with it and a dot; failing that, the whole column.</summary>
    public int[] Match(string name, string option)
    {
        int[] slots = Named(name);
        if (slots.Length == 0 && name != column)
        {
            throw new ArgumentException(
                $"{option} names the feature '{name}', but column '{column}' has no such slot. "
                + $"The nearest names are {Nearest(name)}; '{column}' itself stands for all slots. "
                + $"Another column's name counts only if Concatenate made '{column}' from it, "
                + "and a vector's only if it was not the sole input.",
                option);
        }

        return slots.Length > 0 ? slots : Vectors.Range(count);
    }

    /// <summary>Whether a name would <see cref="Match"/>.</summary>
    public bool Knows(string name) => name == column || Named(name).Length > 0;

    /// <summary>The slots that a name stands for, or null for all, if they are levels and not sorted.</summary>
    public int[]? UnsortedLevels(string? name)
    {
        int[] prefixed = name is null ? [] : Array.FindAll(Named(name), slot => slot != Offset && this[slot] != name);
        bool isWholeColumn = name is null || (name == column && Named(name).Length == 0);
        int[] slots = isWholeColumn && IsOneCategory() ? Fitted : prefixed;
        int prefixLength = isWholeColumn ? 0 : name!.Length + 1;
        return LevelOrder.IsSorted(Array.ConvertAll(slots, slot => this[slot][prefixLength..])) ? null : slots;
    }

    /// <summary>The slots of several names, in their order, each once.</summary>
    public int[] Find(IEnumerable<string> names, string option) => [.. names.SelectMany(name => Find(name, option)).Distinct()];

    /// <summary>A few slots' names, quoted, for a message.</summary>
    public string List(IReadOnlyCollection<int> slots) =>
        string.Join(", ", slots.Take(5).Select(slot => $"'{this[slot]}'")) + (slots.Count > 5 ? $" and {slots.Count - 5} more" : "");

    /// <summary>What comes before a slot name's first dot, unless that is a decimal point.</summary>
    private static string ColumnOf(string slot)
    {
        string start = slot.Split('.')[0];
        bool isNumber = double.TryParse(start, CultureInfo.InvariantCulture, out _);
        return isNumber ? slot : start;
    }

    /// <summary>The slots of that name, or failing that, those that start with it and a dot.</summary>
    private int[] Named(string name)
    {
        _slotsByName ??= Enumerable.Range(0, count).ToLookup(slot => this[slot], StringComparer.Ordinal);
        string prefix = name + ".";
        return _slotsByName.Contains(name)
            ? [.. _slotsByName[name]]
            : [.. _slotsByName
                .Where(named => named.Key.StartsWith(prefix, StringComparison.Ordinal))
                .SelectMany(named => named)
                .Order()];
    }

    private string Nearest(string name) =>
        NearestNames.List(
            name, Enumerable.Range(0, count).Select(slot => this[slot]).SelectMany(known => new[] { known, ColumnOf(known) }));
}
