using System.Globalization;
using System.Text.RegularExpressions;

namespace Microsoft.ML.Proximal.Regularizers;

/// <summary>Tells whether the levels of a category are in the order that a reader would sort them in.</summary>
internal static partial class LevelOrder
{
    /// <summary>Runs of digits are padded to this length, so that text compares them as numbers.</summary>
    private const int MostDigits = 20;

    /// <summary>
    /// Levels that all start with a number, such as "-5" or "18 to 25", go by that. Others go by their text.
    /// </summary>
    public static bool IsSorted(string[] levels)
    {
        Match[] numbers = Array.ConvertAll(levels, level => LeadingNumber().Match(level));
        string[] padded =
            Array.ConvertAll(levels, level => Digits().Replace(level, run => run.Value.PadLeft(MostDigits, '0')));
        bool isSortedAsText = Ascends(padded, StringComparer.Ordinal) || Ascends(padded, StringComparer.OrdinalIgnoreCase);
        if (!Array.TrueForAll(numbers, number => number.Success))
        {
            return isSortedAsText;
        }

        // Dates start with the same number, and then the rest decides.
        double[] values =
            Array.ConvertAll(numbers, number => double.Parse(number.Groups[1].Value, CultureInfo.InvariantCulture));
        bool IsRestInOrder(int i) =>
            numbers[i - 1].Value != numbers[i].Value || Ascends([padded[i - 1], padded[i]], StringComparer.Ordinal);
        bool IsInOrder(int i) => values[i - 1] < values[i] || (values[i - 1] == values[i] && IsRestInOrder(i));
        return Enumerable.Range(1, Math.Max(0, levels.Length - 1)).All(IsInOrder);
    }

    private static bool Ascends(string[] texts, StringComparer comparer) =>
        texts.Zip(texts.Skip(1)).All(pair => comparer.Compare(pair.First, pair.Second) <= 0);

    [GeneratedRegex(@"^[<>=≤≥(\[ ]*(-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?)")]
    private static partial Regex LeadingNumber();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
