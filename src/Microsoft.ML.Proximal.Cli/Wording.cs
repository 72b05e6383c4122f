namespace Microsoft.ML.Proximal.Cli;

/// <summary>The small phrases that messages and reports share.</summary>
internal static class Wording
{
    /// <summary>The user's text in quotes, cut short if it is long.</summary>
    public static string Quote(string text) => $"'{(text.Length > 60 ? string.Concat(text.EnumerateRunes().Take(50)) + "..." : text)}'";

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>The first few items, and how many more there are.</summary>
    public static string List(IEnumerable<string> items, int most = 8)
    {
        string[] all = [.. items];
        return all.Length <= most + 1 ? string.Join(", ", all) : $"{string.Join(", ", all.Take(most))} and {all.Length - most:N0} more";
    }

    /// <summary>Four significant digits, in plain notation where that is short.</summary>
    public static string Number(double? value) => value switch
    {
        null => "-",
        0 => "0",
        { } number when Math.Abs(number) is >= 1e3 and < 1e9 => $"{number:N0}",
        { } number when Math.Abs(number) is >= 1e-4 and < 1e3 => $"{number:G4}",
        { } number => $"{number:0.###e0}",
    };
}
