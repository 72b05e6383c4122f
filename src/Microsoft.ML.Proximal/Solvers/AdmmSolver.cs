using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// Minimizes <c>Σ cᵢ(x)</c> by consensus ADMM: <c>xᵢ = proxᵢ(x̄ − uᵢ, γ)</c>, <c>x̄ = mean(xᵢ)</c>, <c>uᵢ₊ = uᵢ + xᵢ − x̄</c>.
/// The penalty parameter is <c>1/γ</c>.
/// </summary>
/// <param name="stepSize">The first step <c>γ</c>.</param>
/// <param name="adaptive">Whether the step is rescaled now and then to keep the primal and dual residuals in balance.</param>
public sealed class AdmmSolver(double stepSize = 1, bool adaptive = true)
{
    // The method converges for any step that is eventually constant.
    private const int MaximumAdaptations = 100;

    // The two residuals take turns as the iterates spiral in, so they are compared over a window.
    private const int Window = 20;
    private const double Imbalance = 5;

    private readonly double _stepSize = Ensure.Positive(stepSize);

    /// <summary>
    /// Returns the last term's point, so put last the term whose zeros or feasibility must be exact. The residual is the
    /// larger of the primal one, <c>√(Σ‖xᵢ − x̄‖²)</c>, and the dual one, <c>√m ‖x̄ − x̄₋‖/γ</c>. The objective takes each term
    /// at its own point.
    /// </summary>
    /// <param name="terms">Two or more convex functions <c>cᵢ</c>.</param>
    /// <param name="start">The first point.</param>
    /// <param name="options">When to stop and what to report.</param>
    public SolverResult Minimize(IEnumerable<IProximalOperator> terms, ReadOnlySpan<double> start, SolverOptions? options = null)
    {
        IProximalOperator[] convex = [.. Ensure.Items(terms, atLeast: 2).Select(term => Ensure.Convex(term, nameof(terms)))];
        return SolverRun.From(
            start, point => new Run(convex, point, _stepSize, adaptive ? MaximumAdaptations : 0), options);
    }

    private sealed class Run(IProximalOperator[] terms, double[] mean, double step, int adaptationsLeft) : SolverRun
    {
        private readonly double[][] _points = [.. terms.Select(_ => mean.ToArray())];
        private readonly double[][] _duals = [.. terms.Select(_ => new double[mean.Length])];
        private readonly double[] _work = new double[mean.Length];
        private readonly double[] _nextMean = new double[mean.Length];
        private (double Primal, double Dual, int Count) _window;

        protected override ReadOnlySpan<double> Point => _points[^1];

        protected override Outcome Step()
        {
            double objective = 0, primal = 0;
            Array.Clear(_nextMean);
            for (int i = 0; i < terms.Length; i++)
            {
                TensorPrimitives.Subtract<double>(mean, _duals[i], _work);
                terms[i].Prox(_work, step, _points[i]);
                objective += terms[i].ValueAtOwnResult(_points[i]);

                // The duals sum to 0. Including them keeps rounding from changing that.
                TensorPrimitives.Add<double>(_points[i], _duals[i], _work);
                TensorPrimitives.MultiplyAdd<double>(_work, 1.0 / terms.Length, _nextMean, _nextMean);
            }

            // A move too small for the mean to register is not evidence of an optimum.
            double move = Euclidean.Distance(_nextMean, mean) + (Euclidean.Precision * Euclidean.Norm(mean));
            double dual = Math.Sqrt(terms.Length) * move / step;
            _nextMean.CopyTo(mean, 0);
            for (int i = 0; i < terms.Length; i++)
            {
                TensorPrimitives.Subtract<double>(_points[i], mean, _work);
                TensorPrimitives.Add<double>(_duals[i], _work, _duals[i]);
                primal = double.Hypot(primal, Euclidean.Norm(_work));
            }

            _window = (_window.Primal + primal, _window.Dual + dual, _window.Count + 1);
            if (_window.Count == Window)
            {
                Balance(_window.Dual / _window.Primal);
                _window = default;
            }

            return new Outcome(objective, Math.Max(primal, dual));
        }

        private void Balance(double dualOverPrimal)
        {
            if (adaptationsLeft == 0 || dualOverPrimal is not (> Imbalance or < 1 / Imbalance))
            {
                return;
            }

            // Each uᵢ is a multiplier times the step, so it follows the step.
            double factor = Math.Clamp(Math.Sqrt(dualOverPrimal), 0.1, 10);
            step = InnerFunction.Step(step * factor);
            adaptationsLeft--;
            foreach (double[] dual in _duals)
            {
                TensorPrimitives.Multiply<double>(dual, factor, dual);
            }
        }
    }
}
