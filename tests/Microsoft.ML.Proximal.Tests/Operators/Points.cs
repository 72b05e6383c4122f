using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>Plain vector arithmetic for the tests, apart from the library's.</summary>
internal static class Points
{
    public static double[] Uniform(Random random, int length, double radius = 1) =>
        [.. Enumerable.Range(0, length).Select(_ => radius * ((2 * random.NextDouble()) - 1))];

    public static double[] Times(double factor, double[] x) => [.. x.Select(entry => factor * entry)];

    public static double[] Minus(double[] x, double[] y) => [.. x.Zip(y, (a, b) => a - b)];

    public static double Inner(double[] x, double[] y) => x.Zip(y, (a, b) => a * b).Sum();

    public static double Length(double[] x) => x.Aggregate(0.0, double.Hypot);

    public static double Apart(double[] x, double[] y) => Length(Minus(x, y));

    /// <summary>Applies an operator, to a destination that shows any entry left unwritten.</summary>
    public static double[] Prox(IProximalOperator function, double[] z, double stepSize = 1)
    {
        double[] x = [.. z.Select(_ => double.NaN)];
        function.Prox(z, stepSize, x);
        return x;
    }

    public static void AssertNear(double[] expected, double[] actual, double tolerance, string context = "")
    {
        Assert.Equal(expected.Length, actual.Length);
        if (!(Apart(expected, actual) <= tolerance))
        {
            Assert.Fail($"Off by {Apart(expected, actual)}: expected {Show(expected)}, found {Show(actual)}. {context}");
        }
    }

    public static string Show(double[] x) => $"({string.Join(", ", x.Take(8))})";

    public static long BytesAllocatedBy(Action action)
    {
        // The least of several runs leaves out compilation, and a pool that another test's collection has trimmed.
        long least = long.MaxValue;
        for (int run = 0; run < 4; run++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            action();
            least = Math.Min(least, GC.GetAllocatedBytesForCurrentThread() - before);
        }

        return least;
    }
}
