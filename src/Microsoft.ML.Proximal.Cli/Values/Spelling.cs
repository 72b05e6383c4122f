namespace Microsoft.ML.Proximal.Cli;

/// <summary>Helps with a name that was not found.</summary>
internal static class Spelling
{
    /// <summary>A name is near within this many edits, if they also leave half of what was typed.</summary>
    private const int MostEdits = 3;

    /// <summary>A sentence that offers the nearest name if it is near or the only one, and otherwise lists the names.</summary>
    public static string Suggest(string name, IEnumerable<string> known)
    {
        string[] names = [.. known.Where(other => other.Length > 0).Distinct()];
        string key = CellText.NameKey(name);
        int allowedEdits = Math.Min(MostEdits, key.Length / 2);
        int Distance(string other) =>
            Math.Abs(other.Length - key.Length) > MostEdits ? int.MaxValue : EditDistance(key, CellText.NameKey(other));
        string? nearest = names.MinBy(Distance);
        return nearest is not null && (names.Length == 1 || Distance(nearest) <= allowedEdits)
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
