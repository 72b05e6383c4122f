namespace Microsoft.ML.Proximal.Cli;

/// <summary>The small phrases that messages and reports share.</summary>
internal static class Wording
{
    private const int SignificantDigits = 4;
    private const double SmallestPlain = 1e-12;
    private const double LargestPlain = 1e15;

    /// <summary>The user's text in quotes, cut short if it is long.</summary>
    public static string Quote(string text) => $"'{(text.Length > 60 ? string.Concat(text.EnumerateRunes().Take(50)) + "..." : text)}'";

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>The first few items, and how many more there are.</summary>
    public static string List(IEnumerable<string> items, int most = 8)
    {
        string[] all = [.. items];
        return all.Length <= most + 1 ? string.Join(", ", all) : $"{string.Join(", ", all.Take(most))} and {all.Length - most:N0} more";
    }

    /// <summary>A file's name, without its folder.</summary>
    public static string FileName(string path) => CellText.Clean(Path.GetFileName(path));

    /// <summary>Four significant digits, or all before the point. Only a number that no eye could take in has an exponent.</summary>
    public static string Number(double? value) => value switch
    {
        null => "-",
        0 => "0",
        { } number when Math.Abs(number) is >= SmallestPlain and < LargestPlain =>
            number.ToString($"#,0.{new string('#', Decimals(number))}", null),
        { } number => $"{number:0.###e0}",
    };

    /// <summary>A number with the unit that it had in the file.</summary>
    public static string Quantity(double? value, string? unit) => (value, unit) switch
    {
        (null, _) or (_, null) => Number(value),
        (_, NumberText.Percent) => $"{Number(100 * value)}%",
        _ => $"{Number(value)} {unit}",
    };

    /// <summary>A number with its sign, and with the decimals that show three digits of a typical one.</summary>
    public static string Signed(double value, double typical)
    {
        string digits = $"#,0.{new string('0', typical > SmallestPlain ? Math.Max(0, Decimals(typical) - 1) : 0)}";
        return value.ToString($"+{digits};-{digits};0", null);
    }

    public static string Share(double? share) => share is null ? "-" : $"{100 * share:0.0}%";

    private static int Decimals(double number) => Math.Max(0, SignificantDigits - 1 - (int)Math.Floor(Math.Log10(Math.Abs(number))));
}
