using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>A number with its subgradient in four variables, so that a test states a formula once and gets both.</summary>
internal readonly record struct Dual(double Value, Vector256<double> Slopes)
{
    public static implicit operator Dual(double value) => new(value, Vector256<double>.Zero);

    public static Dual operator +(Dual a, Dual b) => new(a.Value + b.Value, a.Slopes + b.Slopes);

    public static Dual operator -(Dual a, Dual b) => new(a.Value - b.Value, a.Slopes - b.Slopes);

    public static Dual operator -(Dual a) => new(-a.Value, -a.Slopes);

    public static Dual operator *(Dual a, Dual b) => new(a.Value * b.Value, (a.Slopes * b.Value) + (b.Slopes * a.Value));

    public static Dual[] Variables(double[] x) => [.. x.Select((entry, j) => new Dual(entry, Vector256<double>.Zero.WithElement(j, 1)))];

    public static Dual Abs(Dual a) => a.Value < 0 ? -a : a;

    public static Dual Log(Dual a) => new(Math.Log(a.Value), a.Slopes / a.Value);

    public static Dual Max(params Dual[] terms) => Max(terms, (term, _) => term);

    public static Dual Max(Dual[] x, Func<Dual, int, Dual> term) => Fold(x, term, (a, b) => a.Value >= b.Value ? a : b);

    public static Dual Sum(Dual[] x, Func<Dual, int, Dual> term) => Fold(x, term, (a, b) => a + b);

    public static Dual Dot(double[] a, Dual[] x) => Sum(x, (entry, j) => a[j] * entry);

    public static Dual Length(params Dual[] x) =>
        Sum(x, (entry, _) => entry * entry) is { Value: > 0 } squares
            ? new Dual(Math.Sqrt(squares.Value), squares.Slopes / (2 * Math.Sqrt(squares.Value)))
            : 0;

    private static Dual Fold(Dual[] x, Func<Dual, int, Dual> term, Func<Dual, Dual, Dual> combine)
    {
        Dual result = term(x[0], 0);
        for (int j = 1; j < x.Length; j++)
        {
            result = combine(result, term(x[j], j));
        }

        return result;
    }
}
