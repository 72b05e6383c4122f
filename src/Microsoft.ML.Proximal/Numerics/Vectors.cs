using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Small operations on whole vectors.</summary>
internal static class Vectors
{
    /// <summary>The distance from 1 to the next double.</summary>
    public const double Epsilon = 2.220446049250313e-16;

    /// <summary>An entry of which elimination leaves less than this share is rounding error.</summary>
    public const double Cancelled = 1e-11;

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right) => Kernels<double>.Widest.Dot(left, right);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Sum(ReadOnlySpan<double> x)
    {
        Vector<double> sum = default;
        for (int j = 0; j < x.Length; j += Vector<double>.Count)
        {
            sum += Lanes.Load(x, j);
        }

        return Vector.Sum(sum);
    }

    /// <summary>The length <c>√(Σ mⱼxⱼ²)</c> in a metric <c>m</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Norm(ReadOnlySpan<double> x, ReadOnlySpan<double> metric)
    {
        double sum = 0;
        for (int j = 0; j < x.Length; j++)
        {
            sum += metric[j] * x[j] * x[j];
        }

        return Math.Sqrt(sum);
    }

    public static double Norm(ReadOnlySpan<double> x) => Math.Sqrt(Dot(x, x));

    /// <summary><c>destination += factor × x</c>.</summary>
    public static void AddScaled(ReadOnlySpan<double> x, double factor, Span<double> destination) =>
        Kernels<double>.Widest.AddScaled(x, factor, destination);

    /// <summary><c>x − y</c>.</summary>
    public static double[] Minus(ReadOnlySpan<double> x, ReadOnlySpan<double> y) => Plus(x, -1, y);

    /// <summary><c>x + factor × y</c>.</summary>
    public static double[] Plus(ReadOnlySpan<double> x, double factor, ReadOnlySpan<double> y)
    {
        double[] sum = x.ToArray();
        AddScaled(y, factor, sum);
        return sum;
    }

    /// <summary>
    /// <c>destination −= factor × x</c>, for Gaussian elimination: what is left after all but the last digits cancel is
    /// rounding error, and becomes a true zero.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Eliminate(ReadOnlySpan<double> x, double factor, Span<double> destination)
    {
        for (int i = 0; factor != 0 && i < destination.Length; i += Vector<double>.Count)
        {
            Vector<double> before = Lanes.Load(destination, i);
            Vector<double> after = before - (factor * Lanes.Load(x, i));
            Vector<long> isRounding = Vector.LessThanOrEqual(Vector.Abs(after), Cancelled * Vector.Abs(before));
            Lanes.Store(Vector.ConditionalSelect(isRounding, Vector<double>.Zero, after), destination, i);
        }
    }

    public static double[] Scaled(double factor, ReadOnlySpan<double> x)
    {
        double[] scaled = new double[x.Length];
        AddScaled(x, factor, scaled);
        return scaled;
    }

    public static double[] Repeat(double[] x, int times)
    {
        double[] repeated = new double[x.Length * times];
        for (int time = 0; time < times; time++)
        {
            x.CopyTo(repeated, time * x.Length);
        }

        return repeated;
    }

    public static double[] Filled(int length, double value)
    {
        double[] filled = new double[length];
        filled.AsSpan().Fill(value);
        return filled;
    }

    /// <summary>0, 1, … up to <paramref name="count"/>, exclusive.</summary>
    public static int[] Range(int count) => [.. Enumerable.Range(0, count)];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] Gather(ReadOnlySpan<double> x, ReadOnlySpan<int> indices)
    {
        double[] values = new double[indices.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = x[indices[i]];
        }

        return values;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Gather(ReadOnlySpan<int> x, ReadOnlySpan<int> indices)
    {
        int[] values = new int[indices.Length];
        for (int i = 0; i < values.Length; i++)
        {
            values[i] = x[indices[i]];
        }

        return values;
    }

    /// <summary>The indices below <paramref name="length"/> that are in any of some lists, in increasing order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Union(int[][] lists, int length)
    {
        bool[] isTaken = new bool[length];
        foreach (int[] list in lists)
        {
            foreach (int index in list)
            {
                isTaken[index] = true;
            }
        }

        var union = new List<int>();
        for (int next = Array.IndexOf(isTaken, true); next >= 0; next = Array.IndexOf(isTaken, true, next + 1))
        {
            union.Add(next);
        }

        return [.. union];
    }

    /// <summary>A vector of zeros but for <paramref name="values"/> at <paramref name="indices"/>.</summary>
    public static double[] Scatter(ReadOnlySpan<double> values, ReadOnlySpan<int> indices, int length)
    {
        double[] x = new double[length];
        AddAt(values, indices, x);
        return x;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddAt(ReadOnlySpan<double> values, ReadOnlySpan<int> indices, Span<double> destination)
    {
        for (int i = 0; i < indices.Length; i++)
        {
            destination[indices[i]] += values[i];
        }
    }

    /// <summary>The indices of the non-zero entries.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Support(ReadOnlySpan<double> x)
    {
        var support = new List<int>();
        for (int j = 0; j < x.Length; j++)
        {
            if (x[j] != 0)
            {
                support.Add(j);
            }
        }

        return [.. support];
    }

    /// <summary>For each of <paramref name="length"/> indices, its place in <paramref name="indices"/>, or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int[] Positions(ReadOnlySpan<int> indices, int length)
    {
        int[] positions = new int[length];
        positions.AsSpan().Fill(-1);
        for (int i = 0; i < indices.Length; i++)
        {
            positions[indices[i]] = i;
        }

        return positions;
    }

    /// <summary>Counts the non-zero values, or returns −1 if one is NaN or infinite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static int CountFiniteNonZeros(ReadOnlySpan<float> values)
    {
        const int Infinity = 0x7F800000;
        ReadOnlySpan<Vector<int>> vectors = MemoryMarshal.Cast<float, Vector<int>>(values);
        Vector<int> largest = default;
        Vector<int> counts = default;
        foreach (Vector<int> bits in vectors)
        {
            Vector<int> magnitude = bits & new Vector<int>(int.MaxValue);
            largest = Vector.Max(largest, magnitude);
            counts -= Vector.GreaterThan(magnitude, Vector<int>.Zero);
        }

        bool finite = Vector.LessThanAll(largest, new Vector<int>(Infinity));
        int count = Vector.Sum(counts);
        foreach (float value in values[(vectors.Length * Vector<int>.Count)..])
        {
            finite &= float.IsFinite(value);
            count += value != 0 ? 1 : 0;
        }

        return finite ? count : -1;
    }
}
