using System.Globalization;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Curves;

/// <summary>
/// Writes numbers for ML.NET's <c>Expression</c>. It reads them in the culture of whoever loads the model, so these have no point and
/// no signed exponent.
/// </summary>
internal static class Literals
{
    /// <summary>The digits after the first that give back every float, and a double to rounding.</summary>
    private const int SingleDecimals = 8, DoubleDecimals = 15;

    public static string OfSingle(float value) => $"single({Quotient(value, SingleDecimals)})";

    /// <summary>A double, to rounding.</summary>
    public static string OfDouble(double value) => $"({Quotient(value, DoubleDecimals)})";

    private static string Quotient(double value, int decimals)
    {
        string[] parts = value.ToString(Invariant($"E{decimals}"), CultureInfo.InvariantCulture).Split('E');
        string digits = parts[0].Replace(".", "", StringComparison.Ordinal);
        int exponent = int.Parse(parts[1], CultureInfo.InvariantCulture) - decimals;
        return Invariant($"{digits}e{Math.Max(exponent, 0)}d / 1e{Math.Max(-exponent, 0)}d");
    }
}
