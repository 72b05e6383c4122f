using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>
/// Minimizes <c>Σ cᵢ(x)</c> by consensus ADMM: <c>xᵢ = proxᵢ(x̄ − uᵢ, γ)</c>, <c>x̄ = mean(xᵢ)</c>, <c>uᵢ₊ = uᵢ + xᵢ − x̄</c>.
/// The penalty parameter is <c>1/γ</c>.
/// </summary>
/// <param name="stepSize">The first step <c>γ</c>.</param>
/// <param name="adaptive">Whether the step is doubled or halved to keep the primal and dual residuals in balance.</param>
public sealed class AdmmSolver(double stepSize = 1, bool adaptive = true)
{
    // The method converges for any step that is eventually constant.
    private const int MaximumAdaptations = 100;
    private const double Imbalance = 10;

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
        return new Run(convex, Ensure.Vector(start), _stepSize, adaptive ? MaximumAdaptations : 0).Finish(options);
    }

    private sealed class Run(IProximalOperator[] terms, double[] mean, double step, int adaptationsLeft) : SolverRun
    {
        private readonly double[][] _points = [.. terms.Select(_ => mean.ToArray())];
        private readonly double[][] _duals = [.. terms.Select(_ => new double[mean.Length])];
        private readonly double[] _work = new double[mean.Length];
        private readonly double[] _nextMean = new double[mean.Length];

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

            if (adaptationsLeft > 0 && (primal > Imbalance * dual || dual > Imbalance * primal))
            {
                ScaleStep(primal > dual ? 0.5 : 2);
            }

            return new Outcome(objective, Math.Max(primal, dual));
        }

        // Each uᵢ is a multiplier times the step, so it follows the step.
        private void ScaleStep(double factor)
        {
            step = InnerFunction.Step(step * factor);
            adaptationsLeft--;
            foreach (double[] dual in _duals)
            {
                TensorPrimitives.Multiply<double>(dual, factor, dual);
            }
        }
    }
}
