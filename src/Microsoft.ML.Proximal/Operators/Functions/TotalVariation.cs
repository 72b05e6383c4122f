using System.Buffers;

namespace Microsoft.ML.Proximal.Operators;

/// <summary>
/// <c>c(x) = λ Σ |xⱼ₊₁ − xⱼ|</c>, the penalty of the fused lasso. Its proximal operator merges neighbours into runs of one value.
/// It is exact, and usually takes a time of <c>n log n</c>.
/// </summary>
/// <param name="strength">The factor <c>λ ≥ 0</c>.</param>
public sealed class TotalVariation(double strength = 1) : IProximalOperator
{
    private readonly double _strength = Ensure.NonNegative(strength);

    /// <inheritdoc/>
    public double Value(ReadOnlySpan<double> x)
    {
        double sum = 0;
        for (int j = 1; j < x.Length; j++)
        {
            sum += _strength * Math.Abs(x[j] - x[j - 1]);
        }

        return sum;
    }

    /// <inheritdoc/>
    public void Prox(ReadOnlySpan<double> z, double stepSize, Span<double> destination)
    {
        Ensure.Prox(z, stepSize, destination);
        ScalarProblem[] problems = ArrayPool<ScalarProblem>.Shared.Rent(z.Length);
        for (int j = 0; j < z.Length; j++)
        {
            problems[j] = new ScalarProblem(1, z[j], 0, Math.Abs(z[j]), double.NegativeInfinity, double.PositiveInfinity);
        }

        FusedRuns.Solve(problems.AsSpan(0, z.Length), stepSize * _strength, destination);
        ArrayPool<ScalarProblem>.Shared.Return(problems);
    }
}
