using System.Numerics.Tensors;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>Mirror steps along subgradients. They do not descend, so the answer is the best iterate or the mean one.</summary>
internal sealed class SubgradientRun : SolverRun
{
    private readonly ValueAndGradient _function;
    private readonly IMirrorMap _map;
    private readonly StepSchedule _steps;
    private readonly bool _averages;
    private readonly double[] _answer;
    private readonly double[] _gradient;
    private double[] _current;
    private double[] _next;
    private Outcome _best = Outcome.Overflow;
    private double _stepSum;
    private int _count;

    public SubgradientRun(ValueAndGradient function, IMirrorMap map, double[] start, StepSchedule steps, bool averages)
    {
        (_function, _map, _steps, _averages) = (Ensure.NotNull(function), Ensure.NotNull(map), steps, averages);
        (_answer, _gradient, _current, _next) =
            (start, new double[start.Length], new double[start.Length], new double[start.Length]);
        map.Move(start, _gradient, steps.Given!.Value, _current);
    }

    protected override ReadOnlySpan<double> Point => _answer;

    public static StepSchedule Schedule(StepRule stepRule, double stepSize) => stepRule != StepRule.Backtracking
        ? new StepSchedule(stepRule, stepSize)
        : throw new ArgumentException("Backtracking needs a smooth function; use Fixed or InverseSquareRoot.", nameof(stepRule));

    protected override Outcome Step()
    {
        Outcome here = Evaluate(_current);
        if (here.Failure is not null)
        {
            return here;
        }

        double step = _steps.Given!.Value / (_steps.Rule == StepRule.InverseSquareRoot ? Math.Sqrt(++_count) : 1);
        _map.Move(_current, _gradient, step, _next);
        _stepSum += step;

        // A zero subgradient proves an optimum, which neither a mean nor an earlier tie can beat.
        if (here.Residual == 0 || (!_averages && here.Objective <= _best.Objective))
        {
            _current.CopyTo(_answer, 0);
            _best = here;
        }
        else if (_averages)
        {
            TensorPrimitives.Lerp<double>(_answer, _current, step / _stepSum, _answer);
            _best = Evaluate(_answer);
        }

        (_current, _next) = (_next, _current);
        return _best;
    }

    private Outcome Evaluate(double[] x)
    {
        double size = Euclidean.Norm(x), value = double.IsFinite(size) ? _function(x, _gradient) : size;
        return double.IsInfinity(value) ? Outcome.Overflow : new Outcome(value, Euclidean.Norm(_gradient));
    }
}
