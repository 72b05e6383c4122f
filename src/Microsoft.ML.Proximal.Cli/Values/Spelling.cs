namespace Microsoft.ML.Proximal.Cli;

/// <summary>Helps with a name that was not found.</summary>
internal static class Spelling
{
    /// <summary>A sentence that offers the nearest name, or lists the names if none is near.</summary>
    public static string Suggest(string name, IEnumerable<string> known)
    {
        string[] names = [.. known.Where(other => other.Length > 0).Distinct()];
        string key = CellText.NameKey(name);
        int Distance(string other) => Math.Abs(other.Length - key.Length) > 3 ? int.MaxValue : EditDistance(key, CellText.NameKey(other));
        return names.MinBy(Distance) is { } nearest && (names.Length == 1 || Distance(nearest) <= Math.Min(3, key.Length / 2))
            ? $"Did you mean {Wording.Quote(nearest)}?"
            : $"The choices are {Wording.List(names.Select(Wording.Quote))}.";
    }

    private static int EditDistance(string from, string to)
    {
        int[] above = [.. Enumerable.Range(0, to.Length + 1)], costs = new int[to.Length + 1];
        for (int i = 0; i < from.Length; i++, (above, costs) = (costs, above))
        {
            costs[0] = i + 1;
            for (int j = 0; j < to.Length; j++)
            {
                costs[j + 1] = from[i] == to[j] ? above[j] : 1 + Math.Min(above[j], Math.Min(above[j + 1], costs[j]));
            }
        }

        return above[^1];
    }
}
