using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>Helps with a name that was not found.</summary>
internal static class NearestNames
{
    private const int Offered = 3;

    /// <summary>The known names that take the fewest edits to reach, quoted, for a message. Letter case does not count.</summary>
    public static string List(string name, IEnumerable<string> known) =>
        string.Join(", ", known.Distinct().OrderBy(other => EditDistance(name, other)).Take(Offered).Select(other => $"'{other}'"));

    private static int EditDistance(string from, string to)
    {
        int[] row = Vectors.Range(to.Length + 1);
        foreach (char letter in from)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= to.Length; j++)
            {
                int replace = diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(to[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replace, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
