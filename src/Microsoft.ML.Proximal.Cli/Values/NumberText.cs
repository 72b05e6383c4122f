using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Reads numbers as people write them: <c>1,234.5</c>, <c>1.234,5 €</c>, <c>(12)</c>, <c>25%</c>, <c>3 kg</c>.</summary>
internal static partial class NumberText
{
    public const string Percent = "%";

    private const string Currency = @"[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF|JPY|kr\.?";

    private static readonly NumberFormatInfo CommaFormat = new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    /// <summary>Returns the value with a decimal point and with a decimal comma, or null if the text is no number.</summary>
    public static Reading? Read(string text)
    {
        if (!CellText.MayHoldDigits(text))
        {
            return null;
        }

        if (double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
        {
            return Reading.Of(value, AsThousands(text, '.', value));
        }

        return double.TryParse(text, NumberStyles.Float, CommaFormat, out value)
            ? Reading.Of(AsThousands(text, ',', value), value)
            : ReadDecorated(CellText.Narrow(text));
    }

    /// <summary>
    /// Whether numbers with these units can share a column. A currency sign may be left out, but a bare 5 beside percentages
    /// could be 5% or 500%, and a word beside one number is a stray.
    /// </summary>
    public static bool UnitsAgree(string? one, string? other) =>
        string.Equals(one, other, StringComparison.OrdinalIgnoreCase)
            || ((one is null || other is null) && CurrencyOnly().IsMatch(one ?? other!));

    /// <summary>The value of a plain number if its mark separates thousands, as that of 1.234 may and that of 0.234 may not.</summary>
    private static double AsThousands(string text, char mark, double value)
    {
        ReadOnlySpan<char> digits = text.AsSpan().TrimStart("+-");
        int at = digits.IndexOf(mark);
        return at < 0 ? value
            : at is >= 1 and <= 3 && digits.Length == at + 4 && digits[0] != '0' && !digits.ContainsAny('e', 'E') ? Math.Round(value * 1000)
            : double.NaN;
    }

    private static Reading? ReadDecorated(string text)
    {
        bool inBrackets = text is ['(', .., ')'];
        Match match = Decorated().Match(inBrackets ? text[1..^1] : text);
        if (!match.Success || match.Groups["unit"].Captures.Count > 1 || match.Groups["sign"].Captures.Count > (inBrackets ? 0 : 1))
        {
            return null;
        }

        string digits = match.Groups["digits"].Value;
        string? unit = match.Groups["unit"].Success ? match.Groups["unit"].Value : null;
        string sign = inBrackets ? "-" : match.Groups["sign"].Value;
        int exponent = (match.Groups["exponent"].Success ? int.Parse(match.Groups["exponent"].ValueSpan, CultureInfo.InvariantCulture) : 0) - (unit == Percent ? 2 : 0);

        double Under(Regex grammar, char mark) => grammar.IsMatch(digits)
            ? double.Parse(
                $"{sign}{string.Concat(digits.Where(letter => letter == mark || char.IsAsciiDigit(letter))).Replace(mark, '.')}e{exponent}",
                CultureInfo.InvariantCulture)
            : double.NaN;
        return Reading.Of(Under(WithPoint(), '.'), Under(WithComma(), ','), unit);
    }

    [GeneratedRegex(
        $@"^(?<sign>[-+])?\ ?(?<unit>{Currency})?\ ?(?<sign>[-+])?(?<digits>[.,]?[0-9]([0-9.,'\ ]{{0,60}}[0-9])?)([eE](?<exponent>[-+]?[0-9]{{1,3}}))?(?<sign>-)?"
        + $@"(\ ?(?<unit>%|{Currency}|°[CF]?|[kmc]?[gm]|ml)|\ (?<unit>\p{{L}}[\p{{L}}/²³]{{0,7}}))?$",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Decorated();

    [GeneratedRegex($"^({Currency})$")]
    private static partial Regex CurrencyOnly();

    // Groups of two are for India's 12,34,567.
    [GeneratedRegex(@"^([1-9][0-9]{0,2}(,[0-9]{2})*([,' ][0-9]{3})+|[0-9]*)(\.[0-9]+)?$")]
    private static partial Regex WithPoint();

    [GeneratedRegex("^([1-9][0-9]{0,2}([.' ][0-9]{3})+|[0-9]*)(,[0-9]+)?$")]
    private static partial Regex WithComma();
}
