using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// Minimizes <c>½‖x − z‖² + γ Σ cᵢ(x)</c> by Dykstra's method: the proximal operator of a sum of convex functions, or for
/// sets the nearest point of their intersection.
/// </summary>
/// <param name="stepSize">The step <c>γ</c> of the proximal operator, which makes no difference to sets.</param>
public sealed class DykstraSolver(double stepSize = 1)
{
    private readonly double _stepSize = Ensure.Positive(stepSize);

    /// <summary>
    /// Returns the last term's point. The residual measures how far the terms' points are from each other, and the objective
    /// takes each term at its own point.
    /// </summary>
    /// <param name="terms">The convex functions <c>cᵢ</c>.</param>
    /// <param name="z">The point to stay near.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult Minimize(IEnumerable<IProximalOperator> terms, ReadOnlySpan<double> z, SolverOptions? options = null) =>
        SolverRun.From(
            z,
            point => new Run([.. Ensure.Items(terms).Select(term => Ensure.Convex(term, nameof(terms)))], point, _stepSize),
            options,
            nameof(z));

    private sealed class Run(IProximalOperator[] terms, double[] z, double stepSize) : SolverRun
    {
        private readonly double[] _x = [.. z];
        private readonly double[] _corrections = new double[terms.Length * z.Length];

        protected override ReadOnlySpan<double> Point => _x;

        protected override Outcome Step()
        {
            double change = DykstraSweep.Run(terms, stepSize, _x, _corrections, out double value);
            double distance = Euclidean.Distance(_x, z);
            return new Outcome((distance * distance / 2) + (stepSize * value), change);
        }
    }
}
