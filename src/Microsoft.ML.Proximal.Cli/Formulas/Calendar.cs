using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The weekday and the month of a date in days, here and as the expressions that a saved model works them out by.</summary>
internal static class Calendar
{
    /// <summary>The days from 1 March of the year 0 to day 0. Years that start in March have their leap day last.</summary>
    public const int DaysBeforeEpoch = 693_899;

    public static IReadOnlyList<Aspect> Aspects { get; } = [Aspect.Weekday, Aspect.Month];

    public static string NameOf(string column, Aspect aspect) => Aspects.Contains(aspect) ? $"{column} ({Flags.NameOf(aspect)})" : column;

    /// <summary>From Monday, or from January.</summary>
    public static string[] Levels(Aspect aspect) =>
        (aspect == Aspect.Weekday ? "Mon Tue Wed Thu Fri Sat Sun" : "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec").Split(' ');

    public static string LevelOf(Aspect aspect, float days) =>
        DateText.DayOf(Math.Floor(days))?.ToString(aspect == Aspect.Weekday ? "ddd" : "MMM", CultureInfo.InvariantCulture) ?? "";

    /// <summary>The same in the language of ML.NET's <c>Expression</c>, where integers divide without a remainder.</summary>
    public static string Expression(Aspect aspect)
    {
        string days = $"(int(floor(x)) + {DaysBeforeEpoch})";
        string ofEra = $"({days} % 146097)";
        string year = $"(({ofEra} - {ofEra} / 1460 + {ofEra} / 36524 - {ofEra} / 146096) / 365)";
        string ofYear = $"({ofEra} - 365 * {year} - {year} / 4 + {year} / 100)";

        // The count starts on a Wednesday, and in March.
        string place = aspect == Aspect.Weekday ? $"(({days} + 2) % 7)" : $"(((5 * {ofYear} + 2) / 153 + 2) % 12)";
        return $"x => isna(x) ? \"\" : left(mid(\"{string.Concat(Levels(aspect))}\", 3 * {place}, 36), 3)";
    }
}
