using System.Globalization;
using System.Text;
using System.Xml;

namespace Microsoft.ML.Proximal.Plots;

/// <summary>Makes any name safe to draw. The writer of the SVG escapes markup.</summary>
internal static class SvgText
{
    /// <summary>It has no width, and keeps OxyPlot from reading <c>_{</c> and <c>^{</c> as a subscript and a superscript.</summary>
    private const string WordJoiner = "\u2060";

    public static string Of(string text, int longest)
    {
        static string Safe(Rune rune) =>
            Rune.IsControl(rune) || (rune.IsBmp && !XmlConvert.IsXmlChar((char)rune.Value)) ? " " : rune.ToString();

        var whole = new StringInfo(string.Concat(text.EnumerateRunes().Select(Safe)));
        int half = longest / 2;
        string cut = whole.LengthInTextElements <= longest
            ? whole.String
            : $"{whole.SubstringByTextElements(0, half)}…{whole.SubstringByTextElements(whole.LengthInTextElements - half + 1)}";
        return cut.Replace("_{", $"_{WordJoiner}{{", StringComparison.Ordinal).Replace("^{", $"^{WordJoiner}{{", StringComparison.Ordinal);
    }
}
