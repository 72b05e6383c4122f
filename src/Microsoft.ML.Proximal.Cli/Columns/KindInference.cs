using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Decides from its survey what a column holds, and whether it can serve as a feature.</summary>
internal static partial class KindInference
{
    public static ColumnKind KindOf(ColumnSurvey column)
    {
        if (column.GivenKind is { } given)
        {
            return given;
        }

        // The majority decides, so that a stray word is an error and never turns numbers into categories.
        long readable = Math.Max(column.Numbers.Count, column.Dates.Count);
        DistinctValue[] values = column.Values.Distinct();
        bool HasFewWords() => !column.Values.HasOverflowed && values.Count(value => NumberText.Read(value.Text) is null && DateText.Read(value.Text) is null) <= 2;
        if (2 * readable >= column.Present || (column.HasUncountedValues && HasFewWords()))
        {
            return column.Dates.Count > column.Numbers.Count ? ColumnKind.Date : ColumnKind.Number;
        }

        bool?[] answers = [.. values.Select(value => CellText.YesOrNo(value.Text)).Distinct()];
        bool isVaried = column.Values.HasOverflowed || IsMostlyDistinct(column, values.Length) || (values.Length > 100 && column.WordsPerCell >= 5);
        return answers is [not null, not null] ? ColumnKind.YesNo
            : column.WordsPerCell >= 3 && isVaried ? ColumnKind.Text
            : ColumnKind.Category;
    }

    /// <summary>Why a column is of no use as a feature, or null. What the user has given a kind is kept unless it is empty.</summary>
    public static string? ReasonToSetAside(ColumnSurvey column, ColumnKind kind)
    {
        int distinct = column.Values.Distinct().Length;
        bool isWhole = kind == ColumnKind.Number && column.AreNumbersWhole;
        return column.Present == 0 ? "has no values"
            : column.GivenKind is not null ? null
            : distinct == 1 && !column.HasUncountedValues && (column.Missing == 0 || kind != ColumnKind.Category) ? "has only one value"
            : isWhole && column.CountsRows && column.Numbers.Count >= 10 ? "numbers the rows; --numeric keeps it"
            : isWhole && IdName().IsMatch(column.Name) ? "looks like an ID; --numeric or --categorical keeps it"
            : kind == ColumnKind.Category && (column.Values.HasOverflowed || IsMostlyDistinct(column, distinct)) ? "looks like an ID; --categorical or --text keeps it"
            : null;
    }

    /// <summary>Whether a column whose values have just overflowed can be nothing but categories, and so breaks the limit.</summary>
    public static bool NeedsCategories(ColumnSurvey column) => column.GivenKind is { } given
        ? given == ColumnKind.Category
        : KindOf(column) == ColumnKind.Category && column.Present > 2 * Limits.CategoriesPerColumn && !IdName().IsMatch(column.Name);

    private static bool IsMostlyDistinct(ColumnSurvey column, int distinct) => distinct > Math.Max(20, column.Present / 2) || (distinct == column.Present && distinct >= 5);

    // "id" as a word of its own: order_id, Order ID and orderId, but not "paid" or "ACID".
    [GeneratedRegex(@"(^|[\W_])(?i:id|uuid|guid)$|\p{Ll}I[dD]$|^(?i:id[_ ]|unnamed: ?0$)", RegexOptions.CultureInvariant)]
    private static partial Regex IdName();
}
