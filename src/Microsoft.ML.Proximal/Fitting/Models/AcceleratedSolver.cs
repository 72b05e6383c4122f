using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Minimizes a smooth function plus a regularizer without split terms. Proximal gradient steps find the face of the optimum,
/// and on a quadratic model the exact finish goes to its lowest point. Steps earn the processor time that finishes spend, so
/// neither can cost much more than the other, whichever suits the problem.
/// </summary>
/// <param name="couplings">The number of couplings.</param>
/// <param name="accelerated">Whether steps have momentum.</param>
/// <param name="workers">The threads.</param>
internal sealed class AcceleratedSolver(int couplings, bool accelerated, Workers workers)
{
    private const int StepsBeforeFinish = 2;
    private const int Patience = 200;

    private readonly FaceFactor _factor = new(workers);
    private double _stepSize = 1;
    private double _credit;

    /// <summary>The couplings' multipliers at the last step.</summary>
    public double[] Multipliers { get; } = new double[couplings];

    /// <summary>How many more steps may be taken.</summary>
    public int Budget { get; set; }

    /// <summary>Grants processor cycles for finishes, in return for work that an exact answer saves elsewhere.</summary>
    public void Grant(double cycles) => _credit = Math.Max(_credit, cycles);

    /// <summary>Iterates until the residual meets a target, nothing improves, or the budget ends.</summary>
    /// <param name="smooth">The smooth function.</param>
    /// <param name="diagonal">Its second derivatives, for the metric.</param>
    /// <param name="regularizer">The regularizer.</param>
    /// <param name="start">The first point.</param>
    /// <param name="target">The length of subgradient that is good enough.</param>
    public double[] Solve(ISmoothFunction smooth, double[] diagonal, Regularizer regularizer, double[] start, double target)
    {
        var prox = new JointProx(regularizer, regularizer.MetricAt(diagonal, start), Multipliers, workers);
        var iteration = new ProximalGradientIteration(smooth, prox, start, Math.Min(1, 1.25 * _stepSize), prox.Metric) { Accelerated = accelerated, Greedy = smooth.IsQuadratic };
        var model = smooth as QuadraticModel;
        var checkpoint = (Count: 0, Value: double.PositiveInfinity, Residual: double.PositiveInfinity);
        int wait = StepsBeforeFinish, sinceFinish = 0, fruitless = 0;
        double price = 0, lowest = double.PositiveInfinity, first = 0;
        if (model?.Guess is not null && regularizer.Set.IsBox && model.Hessian.MatrixCost == 0 && Budget > 1)
        {
            // A step from just beside the floor of a narrow valley would free many weights that the finish must then hold again.
            prox.Prox(start, 1, new double[start.Length]);
            if (Finish(iteration, model, prox, Rounding.Of(iteration, prox, start), _credit, ref price) is not null && iteration.Residual <= target)
            {
                return Restore(iteration, prox);
            }

            wait = 1;
        }

        while (fruitless < 3 && Step(iteration))
        {
            double stepCost = (model?.Hessian.ProductCost ?? 0) + ((60.0 + (20 * couplings)) * start.Length);
            _credit += 2 * stepCost;
            Rounding rounding = Rounding.Of(iteration, prox, start);
            double goal = Math.Max(target, rounding.Residual);
            bool isMet = iteration.Residual <= goal, isDue = ++sinceFinish >= wait || isMet;
            first = first == 0 ? iteration.Residual : first;
            double allowance = Allowance(stepCost * (isMet ? 0 : StepsLeft(iteration, first, goal)));
            if (model is not null && isDue && allowance >= price && Budget > 0 && Finish(iteration, model, prox, rounding with { Residual = goal }, allowance, ref price) is { } gain)
            {
                fruitless = Math.Abs(gain) <= rounding.Value && !(iteration.Residual < lowest / 2) ? fruitless + 1 : 0;
                (sinceFinish, wait) = (0, gain < -rounding.Value ? 2 * wait : 1);
                isMet = gain < -rounding.Value ? isMet : iteration.Residual <= goal;
            }

            lowest = Math.Min(lowest, iteration.Residual);
            if (isMet)
            {
                break;
            }

            if (iteration.Count >= checkpoint.Count + Patience)
            {
                double value = iteration.SmoothValue + regularizer.Change(start, iteration.Point);
                fruitless = value < checkpoint.Value - rounding.Value || lowest < 0.9 * checkpoint.Residual ? fruitless : 3;
                checkpoint = (iteration.Count, value, lowest);
            }
        }

        _stepSize = iteration.StepSize;
        return Restore(iteration, prox);
    }

    /// <summary>The steps to the goal, if the residual goes on falling as it has since the first.</summary>
    private static double StepsLeft(ProximalGradientIteration iteration, double first, double goal) =>
        iteration.Count * Math.Log(iteration.Residual / goal) / Math.Log(Math.Max(1.001, first / iteration.Residual));

    /// <summary>The cycles that a finish may take. Near the goal it can pay only by serving later models, and must be cheap.</summary>
    private double Allowance(double workLeft) => Math.Min(_credit, Math.Max(2 * workLeft, _credit / 4));

    private bool Step(ProximalGradientIteration iteration)
    {
        workers.ThrowIfCancelled();
        if (Budget == 0)
        {
            return false;
        }

        Budget--;
        return iteration.Step();
    }

    /// <summary>
    /// Tries the exact finish, if the allowance covers it. One more step then restores round constraints and frees what
    /// should not be held. Returns the fall in the objective; a finish that raises it is undone.
    /// </summary>
    private double? Finish(ProximalGradientIteration iteration, QuadraticModel model, JointProx prox, Rounding rounding, double allowance, ref double price)
    {
        var face = new Face(prox.Regularizer, iteration.Point, prox.Problems.Threshold);
        FaceFactor.Plan plan = _factor.Prepare(model, prox, face);
        price = plan.Cost > allowance ? plan.Cost : 0;
        if (price > 0 || face.Count == 0)
        {
            return null;
        }

        double[] from = iteration.Point.ToArray(), to = iteration.Point.ToArray();
        var finish = new ExactFinish(prox, face, _factor.Factor, _factor.Apply(plan, model, prox, face, from), to);
        finish.Run(iteration.Gradient, rounding.Residual, workers);
        _credit -= plan.Cost + finish.Cost;

        double before = iteration.SmoothValue, gain = double.NegativeInfinity;
        int attempts = plan.Bending is null && face.CurvedGroups.Count == 0 ? 1 : 5;
        for (int attempt = 0; attempt < attempts && double.IsFinite(Vectors.Norm(to)); attempt++)
        {
            iteration.MoveTo(to);
            gain = Step(iteration) ? before - iteration.SmoothValue - prox.Regularizer.Change(from, iteration.Point) : double.NegativeInfinity;
            if (gain >= -rounding.Value)
            {
                return gain;
            }

            to = Vectors.Plus(from, 0.25, Vectors.Plus(to, -1, from));
        }

        iteration.MoveTo(from);
        return gain;
    }

    // A step meets the couplings only to the rounding error of its own length, which can dwarf a weight in small units.
    // A much shorter step from the same point has a much smaller error, and the same zeros.
    private double[] Restore(ProximalGradientIteration iteration, JointProx prox)
    {
        double[] x = iteration.Point.ToArray();
        FeasibleSet set = prox.Regularizer.Set;
        double violation = couplings == 0 ? 0 : set.Violation(x);
        for (double step = 1e-5; violation > 1e-13 && step > 1e-26; step *= 1e-5)
        {
            double[] z = [.. x], candidate = new double[x.Length];
            for (int j = 0; j < z.Length; j++)
            {
                z[j] -= step * iteration.Gradient[j] / prox.Metric[j];
            }

            new JointProx(prox.Regularizer, prox.Metric, [.. Multipliers], workers).Prox(z, step, candidate);
            (x, violation) = set.Violation(candidate) is var remaining && remaining < violation ? (candidate, remaining) : (x, violation);
        }

        return x;
    }

    /// <summary>The rounding errors of the objective and of the residual at an iterate.</summary>
    private readonly record struct Rounding(double Value, double Residual)
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public static Rounding Of(ProximalGradientIteration iteration, JointProx prox, double[] start)
        {
            ReadOnlySpan<double> x = iteration.Point, gradient = iteration.Gradient, metric = prox.Metric;
            double work = 0, size = 0, move = 0, slope = 0;
            for (int j = 0; j < x.Length; j++)
            {
                if (x[j] != 0 || start[j] != 0)
                {
                    work += Math.Abs(gradient[j]) * (Math.Abs(x[j]) + Math.Abs(start[j]));
                    size += metric[j] * x[j] * x[j];
                    move += metric[j] * (x[j] - start[j]) * (x[j] - start[j]);
                    slope += gradient[j] * gradient[j] / metric[j];
                }
            }

            return new Rounding(
                16 * Vectors.Epsilon * (work + (move / iteration.StepSize) + (Vectors.Epsilon * size)),
                4 * Vectors.Epsilon * ((Math.Sqrt(size + move) / iteration.StepSize) + (4 * Math.Sqrt(slope))));
        }
    }
}
