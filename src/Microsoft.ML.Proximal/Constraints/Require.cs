using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Constraints;

/// <summary>Checks on what users pass to constraints and trainers. Each error names the argument or option.</summary>
internal static class Require
{
    public static void That([DoesNotReturnIf(false)] bool condition, string complaint, string? name)
    {
        if (!condition)
        {
            throw new ArgumentException($"{name} {complaint}.", name);
        }
    }

    public static void Finite(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        That(double.IsFinite(value), FormattableString.Invariant($"must be finite, but is {value}"), name);

    public static void NonNegative(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        That(value >= 0 && double.IsFinite(value), FormattableString.Invariant($"must be finite and at least 0, but is {value}"), name);

    public static void AtLeast(long value, long least, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        That(value >= least, FormattableString.Invariant($"must be at least {least}, but is {value}"), name);

    public static void Interval(double lower, double upper)
    {
        That(upper > double.NegativeInfinity, FormattableString.Invariant($"must be a number or positive infinity, but is {upper}"), nameof(upper));
        That(lower <= upper && lower < double.PositiveInfinity, FormattableString.Invariant($"must be a number no greater than upper, {upper}, but is {lower}"), nameof(lower));
    }

    public static void Length(double[] values, int length, string reason, string name) =>
        That(values.Length == length, $"must have {length} values, {reason}, but has {values.Length}", name);

    public static double[] FiniteCopy(double[] values, [CallerArgumentExpression(nameof(values))] string? name = null) => Copy(values, name);

    public static double[,] FiniteCopy(double[,] values, [CallerArgumentExpression(nameof(values))] string? name = null) => Copy(values, name);

    private static T Copy<T>(T values, string? name)
        where T : System.Collections.ICollection, ICloneable
    {
        ArgumentNullException.ThrowIfNull(values, name);
        That(values.Count > 0 && values.Cast<double>().All(double.IsFinite), "must hold at least one value, and only finite ones", name);
        return (T)values.Clone();
    }
}
