using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Tests.Operators;

/// <summary>
/// A convex formula on the domain <c>Violation ≤ 0</c>, and a slow minimizer that knows nothing else about it. A function
/// that is not convex is the least of several pieces.
/// </summary>
internal sealed record ConvexPiece(Func<Dual[], Dual> Formula, Func<Dual[], Dual>? Violation = null, double Slack = 1e-12)
{
    public const int Dimension = 4;

    public double ViolationAt(double[] x) => Violation?.Invoke(Dual.Variables(x)).Value ?? double.NegativeInfinity;

    public double ValueAt(double[] x) => Formula(Dual.Variables(x)).Value;

    /// <summary>Minimizes <c>½‖x − z‖² + γ c(x)</c> by the ellipsoid method. The slack gives an equation some volume.</summary>
    public (double[] Point, double Objective) Minimize(double[] z, double step)
    {
        const double N = Dimension;

        // An irregular centre keeps a symmetric problem from leaving an axis uncut, to grow without bound.
        double[] center = Points.Minus(z, [0.31, -0.73, 1.17, 0.59]);
        var axes = new Vector256<double>[Dimension];
        for (int k = 0; k < Dimension; k++)
        {
            axes[k] = Vector256<double>.Zero.WithElement(k, 64);
        }

        (double[] Point, double Objective) best = (z, double.PositiveInfinity);
        for (int iteration = 0; iteration < 2000; iteration++)
        {
            Dual[] x = Dual.Variables(center);
            Dual cut = Violation?.Invoke(x) ?? double.NegativeInfinity;
            double depth = cut.Value - Slack;
            if (depth < 0)
            {
                cut = (0.5 * Dual.Sum(x, (entry, j) => (entry - z[j]) * (entry - z[j]))) + (step * Formula(x));
                best = cut.Value <= best.Objective ? ([.. center], cut.Value) : best;
            }

            Vector256<double> normal = Vector256<double>.Zero, move = Vector256<double>.Zero;
            for (int k = 0; k < Dimension; k++)
            {
                normal = normal.WithElement(k, Vector256.Dot(axes[k], cut.Slopes));
            }

            double width = Math.Sqrt(Vector256.Dot(normal, normal)), alpha = Math.Max(depth, 0) / width;
            if (!(alpha < 1))
            {
                break;
            }

            for (int k = 0; k < Dimension; k++)
            {
                move += axes[k] * (normal[k] / width);
            }

            double squeeze = Math.Sqrt((N - 1) * (1 - alpha) / ((N + 1) * (1 + alpha))), stretch = N * Math.Sqrt((1 - (alpha * alpha)) / ((N * N) - 1));
            for (int k = 0; k < Dimension; k++)
            {
                center[k] -= move[k] * (1 + (N * alpha)) / (N + 1);
                axes[k] = (axes[k] + (move * (normal[k] / width * (squeeze - 1)))) * stretch;
            }
        }

        return best;
    }
}
