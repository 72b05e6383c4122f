using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The outer loop: judge the point in all features, grow the working set, take Newton steps in it, and repeat. Every
/// point on the way is feasible. It keeps its point, Hessian and multipliers, so that each penalty starts from the last.
/// </summary>
internal sealed class WorkingSetSolver
{
    private const int MostLocalSteps = 20;

    private readonly Workers _workers;
    private readonly int _maximumIterations;
    private readonly ModelSolver _solver;
    private readonly WorkingSet _workingSet;
    private readonly Trail _trail = new();
    private readonly bool[]? _entangled;
    private bool _refresh = true;
    private double _growth = 1;
    private NewtonStep? _lastStep;

    /// <summary>Starts at a feasible point.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="regularizer">The regularizer, at any strength.</param>
    /// <param name="feasible">Any weights in its set.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="workers">The threads.</param>
    public WorkingSetSolver(Risk risk, Regularizer regularizer, double[] feasible, FitSettings settings, Workers workers)
    {
        (Risk, Regularizer, _workers, _maximumIterations) = (risk, regularizer, workers, settings.MaximumIterations);
        _solver = new ModelSolver(regularizer.Set, settings.Accelerated, workers);
        _workingSet = new WorkingSet(regularizer.Set, risk.FirstWorkingSet);
        foreach (int slot in regularizer.EntangledSlots())
        {
            (_entangled ??= new bool[regularizer.Width])[slot] = true;
        }

        NullModel = StartingPoint.NullModel(risk);
        Current = StartingPoint.Feasible(risk, regularizer.Set, NullModel, feasible, workers);
        if (!double.IsFinite(Current.Loss + Current.SquaredSlope))
        {
            throw new InvalidOperationException("The loss overflows at the smallest weights that the constraints allow. Check the constraints against the features' units.");
        }
    }

    public Risk Risk { get; }

    public Regularizer Regularizer { get; }

    /// <summary>The intercept-only model, whose loss is <c>P₀</c>.</summary>
    public Evaluation NullModel { get; }

    public Evaluation Current { get; private set; }

    /// <summary>Moves to the feasible point nearest to a given model, unless that is worse than where the solver is.</summary>
    /// <param name="weights">The model's weights.</param>
    /// <param name="bias">Its score at the origin.</param>
    /// <param name="strength">The penalty to compare the two points at.</param>
    public void Suggest(double[] weights, double bias, double strength)
    {
        Regularizer regularizer = Regularizer with { Strength = strength };
        if ((regularizer.Set.Contains(weights) ? weights : StartingPoint.Nearest(Risk, regularizer.Set, weights, _workers)) is { } feasible)
        {
            Evaluation there = Risk.Evaluate(feasible, Risk.Scales.HasIntercept ? bias + Vectors.Dot(Risk.Scales.Centres, weights) : 0);
            bool isBetter = there.Loss + regularizer.Change(Current.Weights, feasible) < Current.Loss;
            (Current, _refresh) = (isBetter ? there : Risk.Evaluate(Current.Weights, Current.Intercept), true);
        }
    }

    public Solution Solve(double strength, double tolerance, FitMonitor monitor)
    {
        Regularizer regularizer = Regularizer with { Strength = strength };
        var rule = new StoppingRule(tolerance, NullModel, Risk.Loss.CanRecede);
        var history = new List<FitStep>();
        _solver.Inner.Budget = _maximumIterations;
        while (true)
        {
            Optimality check = Optimality.Of(regularizer, _entangled, Current, Risk, _solver, _workers);
            history.Add(new FitStep(_maximumIterations - _solver.Inner.Budget, check.Objective, check.Gap, rule.Stationarity(check)));
            monitor.ReportStep(strength, history[^1]);
            _workers.ThrowIfCancelled();

            FitStopReason? reason = rule.SuspectsRecession(check) && Recedes(regularizer, _lastStep!) ? FitStopReason.NoFiniteOptimum
                : rule.Judge(check) ?? (_solver.Inner.Budget == 0 ? FitStopReason.IterationLimit : null);
            if (reason is { } stop)
            {
                _trail.Add(strength, Current);
                return new Solution(Current, stop, [.. history], check.Multipliers, Array.ConvertAll(_solver.Envelopes, envelope => envelope.IsActive));
            }

            Forecast? forecast = history.Count == 1 && check.Gap is not null && _solver.Envelopes.Length == 0 ? _trail.Forecast(regularizer, _entangled) : null;
            _workingSet.Update(check, Current.Weights, forecast, mayShrink: rule.Descended, _growth);
            Improve(regularizer, check, rule, forecast);
        }
    }

    /// <summary>Takes Newton steps in the working set: one if each needs a full sweep, else until the working set is solved.</summary>
    private void Improve(Regularizer whole, Optimality check, StoppingRule rule, Forecast? forecast)
    {
        // Without a gap, the decision to stop rests on what the Hessian says, so it has to be the true one.
        bool distrust = check.Gap is null || rule.IsIdle, isFresh = _refresh || distrust || Risk.Loss.IsSquared;
        if (distrust)
        {
            Risk.Sharpen();
        }

        Focus focus = Risk.FocusOn(_workingSet.Columns, isFresh && !Risk.Loss.IsSquared, IsFar(check));
        _growth = focus.Growth;
        int[] columns = focus.Columns;
        bool suffices = forecast is null ? _workingSet.Suffices(columns, check) : !_workingSet.IsCrowded;
        bool isLocal = focus.EvaluateLocally is not null && !Risk.Loss.IsSquared && !distrust;
        double goal = rule.IsIdle ? 0 : Math.Max(rule.NeededResidual(check), suffices ? 0 : 0.05 * check.Residual);
        Regularizer regularizer = whole.Restrict(columns);
        Evaluation at = Current.Gather(columns);
        Evaluation EvaluateWhole(double[] weights, double intercept) => Risk.Evaluate(Vectors.Scatter(weights, columns, whole.Width), intercept);

        for (int steps = 1; ; steps++)
        {
            _solver.Inner.Grant((distrust ? 1e9 : 3e5) + (focus.StepCost / 4));
            NewtonStep step = _lastStep = Propose(focus, regularizer, at, steps == 1 ? forecast?.In(columns) : null, check, goal);
            rule.NoteStep(!suffices ? double.PositiveInfinity : step.IsValid ? step.Promise : double.MaxValue);
            Evaluation? reached = step.Search(isLocal ? focus.EvaluateLocally! : EvaluateWhole);
            at = reached is null ? at : isLocal ? reached : reached.Gather(columns);
            Learn(step, focus, reached is null ? null : at, isFresh && step.Promise < 1e-5 * check.Objective);
            if (!isLocal)
            {
                Current = reached ?? Risk.Evaluate(Current.Weights, Current.Intercept);
                return;
            }

            double before = check.Residual;
            check = new Optimality(columns, regularizer, at, Risk, _solver, _workers);
            bool isStuck = reached is null || (step.Promise <= check.Noise && check.Residual >= before);
            if (check.Residual <= goal || rule.IsGapClosed(check, 0.8) || isStuck || steps == MostLocalSteps || _solver.Inner.Budget == 0)
            {
                Current = EvaluateWhole(at.Weights, at.Intercept);
                return;
            }

            goal = suffices ? rule.NeededResidual(check) : goal;
            (focus, isFresh) = (_refresh ? Risk.FocusOn(columns, refresh: true, IsFar(check)) : focus, _refresh);
        }
    }

    /// <summary>Solves the model as closely as it deserves. A forecast that does not lead downhill is dropped.</summary>
    private NewtonStep Propose(Focus focus, Regularizer regularizer, Evaluation at, Evaluation? forecast, Optimality check, double goal)
    {
        double modelError = Risk.Loss.IsSquared ? focus.Hessian.Error : forecast is null ? 0.02 : 0.005;
        var step = new NewtonStep(focus, regularizer, at, forecast, _solver, Math.Max(goal, modelError * check.Residual), check.Noise);
        return forecast is null || (step.IsValid && step.Promise > 0) ? step : Propose(focus, regularizer, at, null, check, goal);
    }

    private bool IsFar(Optimality check) => check.Residual * check.Residual > 1e-3 * check.Objective && (_lastStep?.Share ?? 1) == 1;

    /// <summary>Adjusts the damping, and decides whether the Hessian will do for another step.</summary>
    /// <param name="step">The step.</param>
    /// <param name="focus">Its working set.</param>
    /// <param name="reached">The evaluation after it, if it was taken.</param>
    /// <param name="shouldBeExact">Whether the step was so short, and its Hessian so fresh, that only approximation can mislead.</param>
    private void Learn(NewtonStep step, Focus focus, Evaluation? reached, bool shouldBeExact)
    {
        // A model with next to no curvature, as after a solution at which the loss is linear, can be too flat to solve.
        bool wasWhole = reached is not null && step.Share == 1 && step.IsValid;
        Risk.Damping = Math.Clamp(Risk.Damping * (wasWhole ? 0.3 : step.IsValid ? 3 / Math.Sqrt(step.Share) : 1000), 1e-6, 1);

        // The dearer a new Hessian is beside a step, the worse the old one may be. Without a matrix, a new one is free.
        // A forecast's own error would be blamed on the Hessian, so a step from one is not judged.
        bool hasMatrix = focus.Hessian.MatrixCost == 0;
        double bearable = hasMatrix ? Math.Min(0.03 * focus.RefreshCost / (focus.StepCost + (8 * focus.Hessian.ProductCost) + 1e5), 0.3) : 0;
        bool isInDoubt = hasMatrix && !step.IsForecast && (focus.IsApproximate || (bearable > 0 && !Risk.Loss.IsSquared));
        double misjudgement = !wasWhole ? 1 : isInDoubt ? step.Misjudgement(reached!) : 0;
        _refresh = misjudgement >= bearable;
        if (!step.IsValid || ((shouldBeExact || Risk.Loss.IsSquared) && misjudgement > 0.2))
        {
            Risk.Sharpen();
            _refresh = true;
        }
    }

    // Near a finite optimum, going eight times as far as a Newton step raises the objective. If it falls instead, along
    // weights that nothing confines, it falls forever.
    private bool Recedes(Regularizer regularizer, NewtonStep step)
    {
        const double Stretch = 8;
        double[] direction = Vectors.Scatter(step.Direction, step.Columns, regularizer.Width);
        for (int j = 0; j < direction.Length; j++)
        {
            double bound = direction[j] > 0 ? regularizer.Set.ImpliedUpper[j] : regularizer.Set.ImpliedLower[j];
            direction[j] = double.IsFinite(bound) || (regularizer.Strength * regularizer.L1[j]) + regularizer.L2[j] > 0 ? 0 : direction[j];
        }

        double[] far = Vectors.Plus(Current.Weights, Stretch, direction);
        if (regularizer.Set.Violation(far) > 1e-4)
        {
            return false;
        }

        double loss = Risk.Evaluate(far, Current.Intercept + (Stretch * step.InterceptChange)).Loss;
        bool falls = loss + regularizer.Change(Current.Weights, far) < Current.Loss - (0.05 * step.Promise);
        Current = Risk.Evaluate(Current.Weights, Current.Intercept);
        return falls;
    }
}
