using System.Text;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Removes the differences between texts that a person does not see, or does not mean.</summary>
/// <remarks>Saved models match names and categories through these keys: two texts that share a key must always do so.</remarks>
internal static partial class CellText
{
    /// <summary>
    /// Composes accents, drops what is invisible, and leaves single plain spaces between words only. The result is safe to print.
    /// </summary>
    public static string Clean(string text) => text.AsSpan().ContainsAnyExceptInRange('!', '~')
        ? Gaps().Replace(Invisible().Replace(text, ""), " ").Trim().Normalize()
        : text;

    /// <summary>The same for names that differ only in letter case or width.</summary>
    public static string NameKey(string name) => Clean(name).Normalize(NormalizationForm.FormKC).ToLowerInvariant();

    /// <summary>As <see cref="NameKey"/>, and the same for <c>Oslo</c> and <c>Oslo.</c>, and for <c>12</c> and <c>12.0</c>.</summary>
    public static string ValueKey(string value) => IdleEnding().Replace(NameKey(value), "");

    /// <summary>Turns full-width characters and typographic minus signs and apostrophes into ASCII.</summary>
    public static string Narrow(string text) => Ascii.IsValid(text) ? text : string.Concat(text.Select(letter => letter switch
    {
        >= '\uFF01' and <= '\uFF5E' => (char)(letter - 0xFEE0),
        '\u2212' or '\u2013' => '-',
        '\u2019' => '\'',
        _ => letter,
    }));

    /// <summary>A quick test that spares most words the attempts to read them as a number and as a date.</summary>
    public static bool MayHoldDigits(string text) => text.AsSpan().ContainsAnyInRange('0', '9') || !Ascii.IsValid(text);

    /// <summary>True or false for a yes/no word in any letter case, and null for any other text.</summary>
    public static bool? YesOrNo(string text) => text.Length > 6 ? null : ValueKey(text) switch
    {
        "yes" or "y" or "true" or "t" or "1" => true,
        "no" or "n" or "false" or "f" or "0" => false,
        _ => null,
    };

    // Terminal colour codes, soft hyphens, zero-width spaces, direction marks, byte-order marks and non-characters.
    [GeneratedRegex(@"\e\[[0-9;]*m|[\u00AD\u200B\u200E\u200F\u202A-\u202E\u2066-\u2069\uFEFF\uFFFE\uFFFF]")]
    private static partial Regex Invisible();

    [GeneratedRegex(@"[\s\p{Cc}]{2,}|[\s\p{Cc}-[ ]]")]
    private static partial Regex Gaps();

    [GeneratedRegex(@"(?<=\p{L})\.$|(?<=^-?[0-9]+)[.,]00?$")]
    private static partial Regex IdleEnding();
}
