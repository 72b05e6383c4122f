using Microsoft.ML.Proximal.Operators;
using static Microsoft.ML.Proximal.Tests.Operators.Points;

namespace Microsoft.ML.Proximal.Tests.Solvers;

/// <summary>
/// Nesterov's hard quadratic with an L1 term, built around a chosen minimizer: <c>f(x) = ½xᵀHx − b·x</c> with <c>H</c> the
/// second-difference matrix scaled to eigenvalues in <c>(μ, 1)</c>, and <c>b = Hx* + λ sign(x*)</c>.
/// </summary>
internal sealed class ChainProblem : ISmoothFunction
{
    public const int Size = 200;
    private const double Strength = 0.01;

    private readonly double _floor;
    private readonly double[] _linear = new double[Size];

    public ChainProblem(double strongConvexity = 0, bool isQuadratic = true)
    {
        (_floor, IsQuadratic) = (strongConvexity, isQuadratic);
        double[] product = new double[Size];
        Evaluate(Solution, product);
        _linear = [.. product.Select((entry, j) => entry + (Strength * Math.Sign(Solution[j])))];
        Optimum = Objective(Solution);
    }

    /// <summary>One slow half-wave, then zeros.</summary>
    public static double[] Solution { get; } = [.. Enumerable.Range(1, Size).Select(j => j < 150 ? Math.Sin(Math.PI * j / 150) : 0)];

    public static double[] Start => new double[Size];

    public static double SquaredRadius => Inner(Solution, Solution);

    public static IProximalOperator Penalty { get; } = new L1Norm(Strength);

    public bool IsQuadratic { get; }

    public double Optimum { get; }

    public double Objective(double[] x) => Evaluate(x, new double[Size]) + (Strength * x.Sum(Math.Abs));

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        double value = 0;
        for (int j = 0; j < Size; j++)
        {
            double bend = (2 * x[j]) - (j > 0 ? x[j - 1] : 0) - (j < Size - 1 ? x[j + 1] : 0);
            double product = (_floor * x[j]) + ((1 - _floor) * bend / 4);
            gradient[j] = product - _linear[j];
            value += x[j] * ((product / 2) - _linear[j]);
        }

        return value;
    }
}
