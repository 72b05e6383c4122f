namespace Microsoft.ML.Proximal.Cli;

/// <summary>The two ways to write numbers.</summary>
internal enum DecimalMark
{
    Point,
    Comma,
}

/// <summary>The two ways to write a date that ends with the year.</summary>
internal enum DateOrder
{
    Dmy,
    Mdy,
}

/// <summary>
/// What a cell means under each of two conventions: the values of <see cref="DecimalMark"/> or of <see cref="DateOrder"/>, in their
/// order. It is NaN under a convention that cannot have written it.
/// </summary>
/// <param name="First">The value under the first convention.</param>
/// <param name="Second">The value under the second.</param>
/// <param name="Unit">The sign or word beside a number, or null.</param>
internal readonly record struct Reading(double First, double Second, string? Unit = null)
{
    /// <summary>Null unless at least one convention gives a value that fits a float.</summary>
    public static Reading? Of(double first, double second, string? unit = null) =>
        float.IsFinite((float)first) || float.IsFinite((float)second) ? new Reading(first, second, unit) : null;
}
