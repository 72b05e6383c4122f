using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>Argument checks. Each returns what it checked, copied if the caller could still change it.</summary>
internal static class Ensure
{
    /// <summary>The dimension of an operator that accepts points of every length.</summary>
    public const int AnyDimension = -1;

    /// <summary>Throws "<paramref name="name"/> <paramref name="complaint"/>." unless a condition holds.</summary>
    public static void That([DoesNotReturnIf(false)] bool condition, string complaint, string? name)
    {
        if (!condition)
        {
            throw new ArgumentException($"{name} {complaint}.", name);
        }
    }

    public static double Finite(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        double.IsFinite(value) ? value : throw OutOfRange(name, value, "finite");

    public static double NonNegative(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        Finite(value, name) >= 0 ? value : throw OutOfRange(name, value, "at least 0");

    public static double Positive(double value, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        Finite(value, name) > 0 ? value : throw OutOfRange(name, value, "positive");

    public static long AtLeast(long value, long least, [CallerArgumentExpression(nameof(value))] string? name = null) =>
        value >= least ? value : throw OutOfRange(name, value, FormattableString.Invariant($"at least {least}"));

    public static T NotNull<T>(T? value, [CallerArgumentExpression(nameof(value))] string? name = null)
        where T : class => value ?? throw new ArgumentNullException(name);

    public static T Defined<T>(T value, [CallerArgumentExpression(nameof(value))] string? name = null)
        where T : struct, Enum =>
        Enum.IsDefined(value) ? value : throw new ArgumentOutOfRangeException(name, value, $"The value is not a {typeof(T).Name}.");

    /// <summary>Checks that a vector has entries, all finite, and the right number of them.</summary>
    public static double[] Vector(
        ReadOnlySpan<double> values, int dimension = AnyDimension, [CallerArgumentExpression(nameof(values))] string? name = null)
    {
        Length(values, dimension, name);
        return !values.IsEmpty && double.IsFinite(Euclidean.Largest(values))
            ? values.ToArray()
            : throw new ArgumentException("The vector must have at least one entry, and only finite ones.", name);
    }

    /// <summary>Checks that a matrix has entries, all finite.</summary>
    public static double[,] Matrix(double[,] values, [CallerArgumentExpression(nameof(values))] string? name = null)
    {
        bool isFinite = NotNull(values, name).Cast<double>().All(double.IsFinite);
        That(values.Length > 0 && isFinite, "must have at least one entry, and only finite ones", name);
        return (double[,])values.Clone();
    }

    /// <summary>As <see cref="Vector"/>, for a vector that may be left empty to stand for zeros.</summary>
    public static double[]? Optional(
        ReadOnlySpan<double> values, int dimension = AnyDimension, [CallerArgumentExpression(nameof(values))] string? name = null) =>
        values.IsEmpty ? null : Vector(values, dimension, name);

    public static T[] Items<T>(IEnumerable<T> items, int atLeast = 1, [CallerArgumentExpression(nameof(items))] string? name = null)
    {
        T[] copy = [.. NotNull(items, name)];
        return copy.Length >= atLeast && copy.All(item => item is not null)
            ? copy
            : throw new ArgumentException($"The list must have at least {atLeast} item(s), and none may be null.", name);
    }

    public static IProximalOperator Convex(IProximalOperator function, [CallerArgumentExpression(nameof(function))] string? name = null) =>
        NotNull(function, name).IsConvex
            ? function
            : throw new ArgumentException($"A convex function is needed, and this {function.GetType().Name} is not convex.", name);

    public static void Length(ReadOnlySpan<double> x, int dimension, [CallerArgumentExpression(nameof(x))] string? name = null)
    {
        if (dimension != AnyDimension && x.Length != dimension)
        {
            throw WrongLength(x.Length, $"{dimension}", name);
        }
    }

    /// <summary>The error for a vector of the wrong length, which <see cref="NeededLength"/> recognizes.</summary>
    public static ArgumentException WrongLength(int length, string needed, string? name) =>
        new($"A vector of {length} entries was given where {needed} are needed.", name)
        {
            Data = { [LengthKey(length)] = needed },
        };

    /// <summary>What an error asks for in place of a vector of some length, or null if it is about anything else.</summary>
    public static string? NeededLength(ArgumentException error, int length) => error.Data[LengthKey(length)] as string;

    /// <summary>Checks a point and the span that receives something computed from it.</summary>
    public static void Spans(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        int dimension = AnyDimension,
        [CallerArgumentExpression(nameof(input))] string? inputName = null,
        [CallerArgumentExpression(nameof(output))] string? outputName = null)
    {
        Length(input, dimension, inputName);
        Length(output, input.Length, outputName);
        if (input.Overlaps(output))
        {
            throw new ArgumentException($"The output must not overlap {inputName}.", outputName);
        }
    }

    public static void Prox(ReadOnlySpan<double> z, double stepSize, ReadOnlySpan<double> destination, int dimension = AnyDimension)
    {
        Positive(stepSize);
        Spans(z, destination, dimension);
    }

    private static string LengthKey(int length) => $"Entries needed in place of {length}";

    private static ArgumentOutOfRangeException OutOfRange(string? name, double value, string wanted) =>
        new(name, value, FormattableString.Invariant($"{name} must be {wanted}, but is {value}."));
}
