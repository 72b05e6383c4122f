using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Reads a time of day, such as <c>13:08</c> or <c>1:08:30 pm</c>, as the hours since midnight.</summary>
internal static class ClockText
{
    private static readonly string[] Formats = ["H:mm", "H:mm:ss.FFFFFFF", "h:mm tt", "h:mm:ss tt", "h:mmtt", "h:mm:sstt"];

    public static double? Read(string text) =>
        text.Contains(':') && TimeOnly.TryParseExact(text, Formats, CultureInfo.InvariantCulture, DateTimeStyles.None, out TimeOnly time)
            ? time.ToTimeSpan().TotalHours
            : null;

    public static string Write(double hours) => TimeOnly.MinValue.AddHours(hours).Add(TimeSpan.FromSeconds(1)).ToString("HH:mm", null);
}
