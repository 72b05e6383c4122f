using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Decides from its survey what a column holds, and whether it can serve as a feature.</summary>
internal static partial class KindInference
{
    private const int WordsOfVariedText = 3;
    private const int WordsOfRepeatedText = 5;
    private const int ValuesOfRepeatedText = 100;
    private const int FewestRowNumbers = 10;

    /// <summary>Up to this many different words beside many numbers are taken for ways to write "unknown".</summary>
    private const int MostStrayWords = 2;

    /// <summary>
    /// Values that are not numbers are no slips if they fill this share of a column, or if there are this many different ones.
    /// </summary>
    private const double ShareOfCodes = 0.1;
    private const int ManyCodes = 10;

    /// <summary>Up to this many values are categories however few the rows, unless none of them repeats.</summary>
    private const int FewCategories = 20;
    private const int FewestIds = 5;

    public static ColumnKind KindOf(ColumnSurvey column)
    {
        if (column.GivenKind is { } given)
        {
            return given;
        }

        if (column.HasLeadingZeros && column.AreNumbersWhole && column.Numbers.Stray is null)
        {
            return ColumnKind.Category;
        }

        DistinctValue[] values = column.Values.Distinct();
        if (column.FirstNotTime is null
            && (values.Length > FewCategories || column.Values.HasOverflowed || IsMostlyDistinct(column, values.Length)))
        {
            return ColumnKind.Time;
        }

        if (IsMostlyReadable(column, values))
        {
            if (column.Dates.Count > column.Numbers.Count)
            {
                return ColumnKind.Date;
            }

            return HoldsCodes(column, values) ? ColumnKind.Category : ColumnKind.Number;
        }

        if (values.Select(value => CellText.YesOrNo(value.Text)).Distinct().ToArray() is [not null, not null])
        {
            return ColumnKind.YesNo;
        }

        bool isVaried = column.Values.HasOverflowed || IsMostlyDistinct(column, values.Length);
        bool isLong = values.Length > ValuesOfRepeatedText && column.WordsPerCell >= WordsOfRepeatedText;
        return column.WordsPerCell >= WordsOfVariedText && (isVaried || isLong) ? ColumnKind.Text : ColumnKind.Category;
    }

    /// <summary>Why a column is of no use as a feature, or null. What the user has given a kind is kept unless it is empty.</summary>
    public static string? ReasonToSetAside(ColumnSurvey column, ColumnKind kind)
    {
        int distinct = column.Values.Distinct().Length;
        bool isWhole = kind == ColumnKind.Number && column.AreNumbersWhole;
        bool isCategory = kind == ColumnKind.Category;
        bool isCode = isCategory && column.HasLeadingZeros && column.Numbers.Stray is null;
        return column switch
        {
            { Present: 0 } => "has no values",
            { GivenKind: not null } => null,
            { HasUncountedValues: false } when distinct == 1 && (column.Missing == 0 || !isCategory) => "has only one value",
            { CountsRows: true, Numbers.Count: >= FewestRowNumbers } when isWhole || isCode => "numbers the rows; --numeric keeps it",
            _ when (isWhole || isCode) && IdName().IsMatch(column.Name) => "looks like an ID; --numeric or --categorical keeps it",
            { Values.BrokenLimit: { } limit } when isCategory => $"{limit}; --text keeps it",
            _ when isCategory && IsMostlyDistinct(column, distinct) => "looks like an ID; --categorical or --text keeps it",
            _ => null,
        };
    }

    /// <summary>Whether a column whose values have just overflowed can be nothing but categories, and so breaks the limit.</summary>
    public static bool NeedsCategories(ColumnSurvey column)
    {
        if (column.GivenKind is { } given)
        {
            return given == ColumnKind.Category;
        }

        bool isWords = 2 * column.Numbers.Count < column.Present && KindOf(column) == ColumnKind.Category;
        return isWords && column.Present > 2 * Limits.CategoriesPerColumn && !IdName().IsMatch(column.Name);
    }

    public static bool IsMostlyDistinct(ColumnSurvey column, int distinct) =>
        distinct > Math.Max(FewCategories, column.Present / 2) || (distinct == column.Present && distinct >= FewestIds);

    // The majority decides, so that a stray word is an error and never turns numbers into categories.
    private static bool IsMostlyReadable(ColumnSurvey column, DistinctValue[] values) =>
        2 * Math.Max(column.Numbers.Count, column.Dates.Count) >= column.Present
        || (column.HasUncountedValues && !column.Values.HasOverflowed && values.Count(IsWord) <= MostStrayWords);

    /// <summary>Whether the numbers are codes, as those that stand beside them show: ticket 113803 beside ticket PC 17599.</summary>
    private static bool HoldsCodes(ColumnSurvey column, DistinctValue[] values)
    {
        if (column.Numbers.Stray is null)
        {
            return false;
        }

        bool areCommon = column.Present - column.Numbers.Count >= ShareOfCodes * column.Present;
        if (column.Values.HasOverflowed)
        {
            return areCommon;
        }

        DistinctValue[] words = Array.FindAll(values, IsWord);
        int codes = words.Count(word => Code().IsMatch(word.Text));
        return areCommon ? codes > 1 || words.Length >= ManyCodes : codes >= ManyCodes;
    }

    private static bool IsWord(DistinctValue value) => NumberText.Read(value.Text) is null && DateText.Read(value.Text) is null;

    // A digit and a letter, or digits joined by a hyphen or a slash.
    [GeneratedRegex(@"^(?=.*[0-9])(?=.*\p{L})|[0-9][-/][0-9]")]
    private static partial Regex Code();

    // "id" as a word of its own: order_id, Order ID and orderId, but not "paid" or "ACID".
    [GeneratedRegex(@"(^|[\W_])(?i:id|uuid|guid)$|\p{Ll}I[dD]$|^(?i:id[_ ]|unnamed: ?0$)", RegexOptions.CultureInvariant)]
    private static partial Regex IdName();
}
