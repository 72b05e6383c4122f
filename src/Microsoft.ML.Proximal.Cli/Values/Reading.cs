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
    /// <summary>The value under the first convention that can have written it.</summary>
    public double Either => double.IsNaN(First) ? Second : First;

    /// <summary>Whether both conventions can have written it, and mean different values.</summary>
    public bool IsAmbiguous => First != Second && !double.IsNaN(First) && !double.IsNaN(Second);

    public double With(DecimalMark? mark) => mark == DecimalMark.Comma ? Second : First;

    public double With(DateOrder? order) => order == DateOrder.Mdy ? Second : First;

    /// <summary>Null unless at least one convention gives a value that fits a float.</summary>
    public static Reading? Of(double first, double second, string? unit = null) =>
        float.IsFinite((float)first) || float.IsFinite((float)second) ? new Reading(first, second, unit) : null;
}
