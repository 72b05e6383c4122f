using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>How much of a subproblem's objective, and of its residual, may be rounding error.</summary>
internal readonly record struct RoundingError(double Value, double Residual)
{
    /// <summary>The error that is allowed for in each of the few operations behind a term.</summary>
    private const double PerOperation = 4 * Vectors.Epsilon;

    /// <summary>Estimates the errors at an iterate, from the sizes of the terms that cancel there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static RoundingError At(ProximalGradientIteration iteration, double[] metric, double[] start)
    {
        ReadOnlySpan<double> point = iteration.Point;
        ReadOnlySpan<double> gradient = iteration.Gradient;
        Vector<double> works = default;
        Vector<double> sizes = default;
        Vector<double> moves = default;
        Vector<double> slopes = default;
        for (int j = 0; j < point.Length; j += Vector<double>.Count)
        {
            Vector<double> x = Lanes.Load(point, j);
            Vector<double> from = Lanes.Load(start, j);
            Vector<double> m = Lanes.Load(metric, j, padding: 1);
            Vector<double> extent = Vector.Abs(x) + Vector.Abs(from);
            Vector<long> staysAtZero = Vector.Equals(extent, Vector<double>.Zero);
            Vector<double> g = Vector.ConditionalSelect(staysAtZero, Vector<double>.Zero, Lanes.Load(gradient, j));
            works += Vector.Abs(g) * extent;
            sizes += m * x * x;
            moves += m * (x - from) * (x - from);
            slopes += g * g / m;
        }

        double size = Vector.Sum(sizes);
        double move = Vector.Sum(moves);
        double value = Vector.Sum(works) + (move / iteration.StepSize) + (Vectors.Epsilon * size);
        double residual = (Math.Sqrt(size + move) / iteration.StepSize) + (4 * Math.Sqrt(Vector.Sum(slopes)));
        return new RoundingError(4 * PerOperation * value, PerOperation * residual);
    }
}
