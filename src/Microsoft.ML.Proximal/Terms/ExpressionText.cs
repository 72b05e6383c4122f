using Microsoft.ML.Proximal.Curves;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Terms;

/// <summary>Writes a number's bands in the language of ML.NET's <c>Expression</c>, as a binary search.</summary>
internal static class ExpressionText
{
    /// <summary>The place of a variable's band, counting from 1, or 0 if it is missing and no band holds that.</summary>
    public static string BandNumber(string variable, Band[] bands) => Search(variable, bands, band => Invariant($"{band + 1}"), "0");

    /// <summary>A curve in <c>x</c>, given the effect and the slope in each band.</summary>
    public static string Curve(Band[] bands, double[] effects, double[] slopes)
    {
        string Line(int band) => slopes[band] == 0
            ? Literals.OfDouble(effects[band])
            : $"{Literals.OfDouble(effects[band])} + {Literals.OfDouble(slopes[band])} * (double(x) - "
                + $"double({Literals.OfSingle(bands[band].From)}))";

        return $"x => single({Search("x", bands, Line, Literals.OfDouble(0))})";
    }

    private static string Search(string variable, Band[] bands, Func<int, string> valueIn, string otherwise)
    {
        string Among(int first, int last)
        {
            int middle = (first + last) / 2;
            return first == last
                ? valueIn(first)
                : $"({variable} <= {Literals.OfSingle(bands[middle].To)} ? {Among(first, middle)} : {Among(middle + 1, last)})";
        }

        bool hasMissing = bands[^1].IsMissing;
        string ofMissing = hasMissing ? valueIn(bands.Length - 1) : otherwise;
        return $"(isna({variable}) ? {ofMissing} : {Among(0, bands.Length - (hasMissing ? 2 : 1))})";
    }
}
