using System.Globalization;
using System.Text;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Writes values as SQL. The user's text enters a query through here alone, and never in a comment.</summary>
internal static class Sql
{
    public static string Name(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";

    public static string Text(string text) => $"'{text.Replace("'", "''", StringComparison.Ordinal)}'";

    /// <summary>Databases differ in which letters beyond ASCII they change, so those are left to them.</summary>
    public static string Lower(string text) => Ascii.IsValid(text) ? Text(text.ToLowerInvariant()) : $"LOWER({Text(text)})";

    public static string Number(double value) => (value + 0.0).ToString("R", CultureInfo.InvariantCulture);

    public static string In(string value, IEnumerable<string> list) => $"{value} IN ({string.Join(", ", list)})";

    /// <summary>Adds up many terms in groups, as a database limits the depth of an expression.</summary>
    public static string Sum(IReadOnlyList<string> terms, string newLine)
    {
        const int GroupSize = 100;
        return terms.Count <= GroupSize
            ? string.Join($"{newLine}+ ", terms)
            : Sum([.. terms.Chunk(GroupSize).Select(group => $"({Sum(group, newLine)})")], newLine);
    }
}
