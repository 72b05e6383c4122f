using System.Globalization;
using System.Text;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Writes values as C# source. The user's text enters generated code through here alone, and never in a comment.</summary>
internal static class CSharp
{
    private const int LineLength = 100;

    public static string Literal(string text) => $"\"{string.Concat(text.Select(Escape))}\"";

    public static string Literal(double value) => value switch
    {
        double.PositiveInfinity => "double.PositiveInfinity",
        double.NegativeInfinity => "double.NegativeInfinity",
        _ => value.ToString("R", CultureInfo.InvariantCulture),
    };

    /// <summary>Separates items with commas, and goes on to an indented line when one is full.</summary>
    public static string List(IEnumerable<string> items, int indent)
    {
        var code = new StringBuilder();
        int lineStart = 0;
        foreach (string item in items)
        {
            if (code.Length > 0)
            {
                bool isFull = code.Length - lineStart + item.Length > LineLength;
                lineStart = isFull ? code.Length : lineStart;
                code.Append(isFull ? ",\n" + new string(' ', indent) : ", ");
            }

            code.Append(item);
        }

        return code.ToString();
    }

    private static string Escape(char letter) => letter switch
    {
        '"' or '\\' => $"\\{letter}",
        _ when letter is >= ' ' and <= '~' || char.IsLetterOrDigit(letter) => letter.ToString(),
        _ => $"\\u{(int)letter:X4}",
    };
}
