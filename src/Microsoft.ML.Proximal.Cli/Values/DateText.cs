using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Reads dates, with or without a time, as the days since 30 December 1899 that spreadsheets count.</summary>
internal static partial class DateText
{
    /// <summary>The years 1927 to 2119. A year, or a date such as 20240131, lies outside them.</summary>
    private const double FirstSerial = 10_000, LastSerial = 80_000;

    private static readonly DateTime Epoch = new(1899, 12, 30, 0, 0, 0, DateTimeKind.Utc);
    private static readonly DateTimeOffset AnyMidnight = new(2000, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Returns the value with the day first and with the month first, or null if the text is no date.</summary>
    public static Reading? Read(string text)
    {
        if (!CellText.MayHoldDigits(text) || Date().Match(CellText.Narrow(text)) is not { Success: true } match)
        {
            return null;
        }

        (string a, string b, string c) = (match.Groups["a"].Value, match.Groups["b"].Value, match.Groups["c"].Value);
        double time = match.Groups["time"].Success ? TimeOfDay(match.Groups["time"].Value) : 0;
        double? only = char.IsLetter(a[0]) ? Days(c, a, b)
            : a.Length == 4 ? Days(a, b, c.Length == 0 ? "1" : c)
            : char.IsLetter(b[0]) ? Days(c, b, a)
            : null;
        return Reading.Of(time + (only ?? Days(c, b, a)), time + (only ?? Days(c, a, b)));
    }

    /// <summary>Reads the number that a spreadsheet shows for a date that has lost its format.</summary>
    public static Reading? ReadSerial(string text) =>
        NumberText.Read(text) is { Unit: null, Either: >= FirstSerial and <= LastSerial and var days } ? new Reading(days, days) : null;

    /// <summary>The date of a number of days, or nothing if the calendar has none.</summary>
    public static string Write(double days) => DayOf(days)?.ToString("yyyy-MM-dd", CultureInfo.InvariantCulture) ?? "";

    public static DateTime? DayOf(double days) =>
        days >= (DateTime.MinValue - Epoch).Days && days <= (DateTime.MaxValue - Epoch).Days ? Epoch.AddDays(days) : null;

    private static double Days(string year, string month, string day)
    {
        (int y, int m, int d) = (Whole(year), char.IsLetter(month[0]) ? MonthNamed(month) : Whole(month), Whole(day));
        y = year.Length switch { 4 => y, 2 => y + (y < 50 ? 2000 : 1900), _ => 0 };
        return y > 0 && m is >= 1 and <= 12 && d >= 1 && d <= DateTime.DaysInMonth(y, m)
            ? (new DateTime(y, m, d, 0, 0, 0, DateTimeKind.Utc) - Epoch).Days
            : double.NaN;
    }

    private static int Whole(string digits) => int.TryParse(digits, CultureInfo.InvariantCulture, out int value) ? value : 0;

    private static int MonthNamed(string name) =>
        Array.FindIndex(DateTimeFormatInfo.InvariantInfo.MonthNames, month => month.StartsWith(name, StringComparison.OrdinalIgnoreCase))
            + 1;

    // A time without an offset is taken as it stands, so that the machine's time zone plays no part.
    private static double TimeOfDay(string time) =>
        DateTimeOffset.TryParse(
            $"2000-01-01 {time.Replace("UTC", "Z", StringComparison.Ordinal)}",
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out DateTimeOffset moment)
            ? (moment - AnyMidnight).TotalDays
            : double.NaN;

    // The look-ahead turns away version numbers such as 1.2.10.
    [GeneratedRegex(
        """
        ^(?![0-9]\.[0-9]+\.[0-9]{2}$)((mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\ )?
        (?<a>[0-9]{1,4}|[a-z]{3,9})(st|nd|rd|th)?[-/.,\ ]{1,2}
        (?<b>[0-9]{1,2}|[a-z]{3,9})(st|nd|rd|th)?[-/.,\ ]{1,2}
        (?<c>[0-9]{1,4})((T|,?\ )(?<time>[0-9]{1,2}:.{2,30}))?$
        |^(?<a>(19|20)[0-9]{2})-(?<b>[0-9]{2})$
        """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Date();
}
