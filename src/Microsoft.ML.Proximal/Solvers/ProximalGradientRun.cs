using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>Drives <see cref="ProximalGradientIteration"/> for the public solvers.</summary>
internal sealed class ProximalGradientRun : SolverRun
{
    private readonly ProximalGradientIteration _iteration;
    private readonly IProximalOperator _simple;
    private readonly ToleranceSchedule? _inexact;
    private double _residual;

    public ProximalGradientRun(
        ISmoothFunction smooth,
        IProximalOperator simple,
        double[] start,
        StepSchedule steps,
        bool accelerated = false,
        bool restart = false,
        double strongConvexity = 0)
    {
        _simple = Ensure.NotNull(simple);
        _inexact = simple is IInexactProximalOperator inexact ? new ToleranceSchedule(inexact, accelerated) : null;
        double stepSize = steps.First(Ensure.NotNull(smooth), start);
        _iteration = new ProximalGradientIteration(smooth, _inexact ?? simple, start, stepSize)
        {
            Rule = steps.Rule,
            Accelerated = accelerated,
            Restart = restart,
            StrongConvexity = strongConvexity,
        };
        _residual = Euclidean.Norm(_iteration.Gradient);
    }

    protected override ReadOnlySpan<double> Point => _iteration.Point;

    protected override Outcome Step()
    {
        if (double.IsNaN(_iteration.SmoothValue))
        {
            return Outcome.NotANumber;
        }

        _inexact?.Tighten(_iteration.Count + 1, _iteration.StepSize * _residual);
        if (!_iteration.Step())
        {
            return _iteration.Overflowed ? Outcome.Overflow : Outcome.NotANumber;
        }

        // The subgradient of c is read off the operator's move, so it is only as good as that move.
        double uncertainty = (Euclidean.Precision * Euclidean.Norm(Point)) + (_inexact?.Distance ?? 0);
        _residual = _iteration.Residual + (uncertainty / _iteration.StepSize);
        return new Outcome(_iteration.SmoothValue + _simple.ValueAtOwnResult(Point), _residual);
    }
}
