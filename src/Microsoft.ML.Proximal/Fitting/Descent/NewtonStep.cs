using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>One proximal Newton step in a working set: minimize the quadratic model, then search along the way there.</summary>
internal sealed class NewtonStep
{
    private const int MaximumCuts = 40;

    private readonly Focus _focus;
    private readonly Regularizer _regularizer;
    private readonly Evaluation _from;
    private readonly double[] _to;
    private readonly double _noise;

    /// <summary>Finds the direction.</summary>
    /// <param name="focus">The working set.</param>
    /// <param name="regularizer">Its regularizer.</param>
    /// <param name="from">The evaluation in it.</param>
    /// <param name="forecast">A point nearer the optimum to model the risk about, with its expected slopes, or null.</param>
    /// <param name="solver">The solver of the model.</param>
    /// <param name="target">The residual at which the model counts as solved.</param>
    /// <param name="noise">The rounding error of the objective.</param>
    public NewtonStep(Focus focus, Regularizer regularizer, Evaluation from, Evaluation? forecast, ModelSolver solver, double target, double noise)
    {
        (_focus, _regularizer, _from, _noise) = (focus, regularizer, from, noise);
        IsForecast = forecast is not null;
        Evaluation about = forecast ?? from;
        var model = new QuadraticModel(focus.Columns, about.Weights, ReducedGradient(about), focus.Hessian)
        {
            Guess = forecast is null ? null : OnFace(forecast.Weights),
            Tolerance = regularizer.Set.IsBox ? 0.01 * target : 0,
        };
        _to = solver.Solve(model, regularizer, target);

        // A model that was left unfinished may end outside the set, or uphill.
        IsValid = regularizer.Set.Contains(_to) && Vectors.Dot(ReducedGradient(from), Vectors.Plus(_to, -1, from.Weights)) + regularizer.Change(from.Weights, _to) <= 4 * noise;
        _to = IsValid ? _to : from.Weights;
        Direction = Vectors.Plus(_to, -1, from.Weights);
        InterceptChange = about.Intercept - from.Intercept - (about.InterceptSlope == 0 ? 0 : about.InterceptSlope / focus.InterceptCurvature)
            - Vectors.Dot(focus.Lean, Vectors.Plus(_to, -1, about.Weights));
        Promise = -(Vectors.Dot(from.Gradient, Direction) + (from.InterceptSlope * InterceptChange) + regularizer.Change(from.Weights, _to));
    }

    /// <summary>Whether the model's solution was usable. If not, only the intercept moves.</summary>
    public bool IsValid { get; }

    public bool IsForecast { get; }

    public int[] Columns => _focus.Columns;

    public double[] Direction { get; }

    public double InterceptChange { get; }

    /// <summary>The fall in the objective if the loss were linear: about twice the true one near the optimum.</summary>
    public double Promise { get; }

    /// <summary>The share of the step that the search took.</summary>
    public double Share { get; private set; } = 1;

    /// <summary>Backtracks until the objective falls (Armijo's rule). Returns the evaluation there, or null if it never does.</summary>
    public Evaluation? Search(Func<double[], double, Evaluation> evaluate)
    {
        for (int cuts = 0; cuts < MaximumCuts; cuts++)
        {
            double[] weights = Share == 1 ? _to : Vectors.Plus(_from.Weights, Share, Direction);
            _regularizer.Set.Clamp(weights);
            Evaluation trial = evaluate(weights, _from.Intercept + (Share * InterceptChange));
            double rise = trial.Loss - _from.Loss + _regularizer.Change(_from.Weights, weights);
            if (rise <= (-1e-4 * Share * Promise) + (4 * _noise) && double.IsFinite(trial.SquaredSlope) && (Share == 1 || _regularizer.Set.Contains(weights)))
            {
                return trial;
            }

            if (Share * Promise <= _noise)
            {
                break;
            }

            // The lowest point of the parabola through what is known.
            double lowest = Share * Promise / (2 * (rise + (Share * Promise)));
            Share *= lowest > 0.1 ? Math.Min(lowest, 0.5) : 0.1;
        }

        return null;
    }

    /// <summary>
    /// By what share the model misjudged the change in the gradient on the way to a point. The next step with the same
    /// Hessian would leave about that share of the error.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Misjudgement(Evaluation reached)
    {
        double[] expected = new double[Direction.Length], diagonal = _focus.Hessian.Diagonal();
        double[] actual = Vectors.Plus(ReducedGradient(reached), -1, ReducedGradient(_from));
        _focus.Hessian.Multiply(Direction, expected);
        double size = _from.InterceptSlope * _from.InterceptSlope / _focus.InterceptCurvature;
        double error = reached.InterceptSlope * reached.InterceptSlope / _focus.InterceptCurvature;
        for (int j = 0; j < expected.Length; j++)
        {
            if (Direction[j] != 0 && diagonal[j] > 0)
            {
                size += expected[j] * expected[j] / diagonal[j];
                error += (actual[j] - expected[j]) * (actual[j] - expected[j]) / diagonal[j];
            }
        }

        return size > 0 ? Math.Sqrt(error / size) : 0;
    }

    /// <summary>Some weights, but with 0 for each that lacks the sign of the current one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] OnFace(double[] weights)
    {
        double[] kept = new double[weights.Length];
        for (int j = 0; j < kept.Length; j++)
        {
            kept[j] = weights[j] * _from.Weights[j] > 0 ? weights[j] : 0;
        }

        _regularizer.Set.Clamp(kept);
        return kept;
    }

    private double[] ReducedGradient(Evaluation at) => Vectors.Plus(at.Gradient, -at.InterceptSlope, _focus.Lean);
}
