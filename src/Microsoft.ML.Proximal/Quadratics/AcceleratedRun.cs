using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>
/// Minimizes a smooth function plus a regularizer without split terms. Accelerated proximal gradient steps find the face of
/// the optimum, and on a quadratic model an <see cref="ExactFinish"/> goes to its lowest point.
/// </summary>
/// <remarks>
/// Steps earn the cost that finishes spend, so neither can take much longer than the other. Collinear data then gets
/// finishes, and well-conditioned data gets steps.
/// </remarks>
internal sealed class AcceleratedRun
{
    /// <summary>The first step size is the last run's times this, so that one bad model does not slow all later ones.</summary>
    private const double StepSizeRecovery = 1.25;

    /// <summary>Fewer steps rarely find the face.</summary>
    private const int StepsBeforeFirstFinish = 2;

    /// <summary>A step earns this multiple of its own cost for finishes.</summary>
    private const double CreditPerStep = 2;

    /// <summary>
    /// A finish that this model does not need may serve later ones, and gets this share of the credit. Earned credit is not
    /// spent on forming a matrix for it, as sparse rows would never repay that.
    /// </summary>
    private const double SpeculativeShare = 0.25;

    /// <summary>A finish can overshoot where its face is curved, or flatter than rounding can tell. It is tried up to this often.</summary>
    private const int MostAttempts = 5;

    /// <summary>Each try keeps this share of the last one's step.</summary>
    private const double Shortening = 0.25;

    /// <summary>After so many finishes in a row that gain nothing, the rest is rounding error.</summary>
    private const int MostFruitlessFinishes = 3;

    /// <summary>The run ends if so many steps lower neither the objective nor the residual.</summary>
    private const int Patience = 200;

    /// <summary>A residual counts as lower below this share of the earlier one.</summary>
    private const double Progress = 0.9;

    private readonly QuadraticModel? _model;
    private readonly SolverMemory _memory;
    private readonly StepBudget _budget;
    private readonly double[] _start;
    private readonly double _target;
    private readonly double _granted;
    private readonly double _noise;
    private readonly JointProx _prox;
    private readonly ProximalGradientIteration _iteration;

    private bool _isDone;
    private bool _isRetrying;
    private double _firstResidual;
    private double _lowestResidual = double.PositiveInfinity;
    private (int Steps, double Value, double Residual) _checkpoint = (0, double.PositiveInfinity, double.PositiveInfinity);

    private int _stepsSinceFinish;
    private int _stepsBeforeFinish = StepsBeforeFirstFinish;
    private int _fruitlessFinishes;

    /// <summary>The cost of the last finish that was too dear, to spare planning it again at each step.</summary>
    private double _refusedCost;

    /// <summary>Starts on a quadratic model.</summary>
    public AcceleratedRun(Subproblem problem, SolverMemory memory)
        : this(problem.Model, problem.Model.Hessian.Diagonal(), problem.Guess ?? problem.Model.Origin, problem, memory)
    {
        memory.FinishCredit = Math.Max(memory.FinishCredit, problem.FinishAllowance);
        if (problem.Guess is not null && problem.Regularizer.Set.IsBox)
        {
            // A step from just beside the floor of a narrow valley would free many weights that the finish must then hold
            // again. Finishing first makes paths on collinear spectra ten times as fast.
            _prox.Prox(_start, 1, new double[_start.Length]);
            double? gain = TryFinish(problem.Model, RoundingError.At(_iteration, _prox.Metric, _start), memory.FinishCredit);
            _isDone = gain is not null && _iteration.Residual <= _target;
            _stepsBeforeFinish = 1;
        }
    }

    /// <summary>Starts on any smooth function, which takes the place of the subproblem's model.</summary>
    /// <param name="smooth">The function.</param>
    /// <param name="diagonal">Its second derivatives, for the metric.</param>
    /// <param name="start">The first point.</param>
    /// <param name="problem">The regularizer, the target and the budget.</param>
    /// <param name="memory">What earlier runs have left.</param>
    public AcceleratedRun(ISmoothFunction smooth, double[] diagonal, double[] start, Subproblem problem, SolverMemory memory)
    {
        _model = smooth as QuadraticModel;
        _memory = memory;
        _budget = problem.Budget;
        _start = start;
        _target = problem.Target;
        _granted = problem.FinishAllowance;
        _noise = problem.Noise;
        _prox = new JointProx(problem.Regularizer, problem.Regularizer.MetricAt(diagonal, start), memory.Multipliers, memory.Workers);
        _iteration = new ProximalGradientIteration(smooth, _prox, start, Math.Min(1, StepSizeRecovery * memory.StepSize), _prox.Metric)
        {
            Accelerated = memory.Accelerated,
            Greedy = smooth.IsQuadratic,
        };
    }

    /// <summary>Iterates until the residual meets the target, nothing improves, or the budget ends. Returns the point.</summary>
    public double[] Complete()
    {
        while (!_isDone && TryStep())
        {
            AfterStep();
        }

        _memory.StepSize = _iteration.StepSize;
        return CouplingRepair.Apply(_iteration, _prox, _memory.Workers);
    }

    /// <summary>Begins a step on a quadratic model, and returns the product that it needs, or null if the run is over.</summary>
    public HessianProduct? NextProduct()
    {
        _isDone = _isDone || !(_isRetrying || _budget.TryUse());
        return _isDone ? null : _model!.BeginEvaluation(_iteration.Propose());
    }

    /// <summary>Ends the step, once that product has been taken.</summary>
    public void UseProduct()
    {
        StepVerdict verdict = _iteration.Judge(_model!.EndEvaluation(_iteration.CandidateGradient));
        _isRetrying = verdict == StepVerdict.TooLong;
        _isDone = verdict == StepVerdict.Failed;
        if (verdict == StepVerdict.Taken)
        {
            AfterStep();
        }
    }

    private bool TryStep()
    {
        _memory.Workers.ThrowIfCancelled();
        return _budget.TryUse() && _iteration.Step();
    }

    private void AfterStep()
    {
        var rounding = RoundingError.At(_iteration, _prox.Metric, _start);
        double goal = Math.Max(_target, rounding.Residual);
        bool isMet = _iteration.Residual <= goal;
        if (_model is not null && FinishIfWorthIt(_model, rounding with { Residual = goal }, isMet))
        {
            isMet = _iteration.Residual <= goal;
        }

        _lowestResidual = Math.Min(_lowestResidual, _iteration.Residual);
        _isDone = isMet || _fruitlessFinishes == MostFruitlessFinishes || HasStalled(rounding);
    }

    /// <summary>Returns whether a finish has moved the point.</summary>
    private bool FinishIfWorthIt(QuadraticModel model, RoundingError negligible, bool isMet)
    {
        double stepCost = model.Hessian.ProductCost + Cost.Step(_start.Length, _memory.Multipliers.Length);
        _memory.FinishCredit += CreditPerStep * stepCost;
        _stepsSinceFinish++;
        if (_firstResidual == 0)
        {
            _firstResidual = _iteration.Residual;
        }

        double saving = isMet ? 0 : CreditPerStep * stepCost * StepsLeft(negligible.Residual);
        double speculative = SpeculativeShare * (model.Hessian.HasMatrix ? _memory.FinishCredit : _granted);
        double allowance = Math.Min(_memory.FinishCredit, Math.Max(saving, speculative));
        bool isDue = isMet || _stepsSinceFinish >= _stepsBeforeFinish;
        if (!isDue || TryFinish(model, negligible, allowance) is not { } gain)
        {
            return false;
        }

        bool wasUndone = gain < -negligible.Value;
        bool wasFruitless = Math.Abs(gain) <= negligible.Value && !(_iteration.Residual < _lowestResidual / 2);
        _fruitlessFinishes = wasFruitless ? _fruitlessFinishes + 1 : 0;
        _stepsSinceFinish = 0;
        _stepsBeforeFinish = wasUndone ? 2 * _stepsBeforeFinish : 1;
        return !wasUndone;
    }

    /// <summary>The steps to a goal, if the residual goes on falling as it has since the first.</summary>
    private double StepsLeft(double goal)
    {
        const double LeastFall = 1.001;
        double fall = Math.Max(LeastFall, _firstResidual / _iteration.Residual);
        return _iteration.Count * Math.Log(_iteration.Residual / goal) / Math.Log(fall);
    }

    /// <summary>
    /// Tries the exact finish, if the allowance covers it. One more step then restores round constraints and frees what
    /// should not be held. Returns the fall in the objective; a finish that raises it is undone.
    /// </summary>
    private double? TryFinish(QuadraticModel model, RoundingError negligible, double allowance)
    {
        if (allowance < Math.Max(_refusedCost, model.Hessian.MatrixCost) || _budget.IsSpent)
        {
            return null;
        }

        var face = new Face(_prox.Regularizer, _iteration.Point, _prox.Problems.Threshold);
        FaceFactor.Plan plan = _memory.Factor.Prepare(model, _prox, face);
        _refusedCost = plan.Cost > allowance ? plan.Cost : 0;
        if (plan.Cost > allowance || face.Count == 0)
        {
            return null;
        }

        double[] from = _iteration.Point.ToArray();
        double[] to = _iteration.Point.ToArray();
        int[] rows = _memory.Factor.Apply(plan, model, _prox, face);
        var finish = new ExactFinish(_prox, face, _memory.Factor.Factor, rows, to);
        finish.Run(_iteration.Gradient, negligible.Residual, _memory.Workers);
        _memory.FinishCredit -= plan.Cost + finish.Spent;

        return MoveIfLower(from, to, negligible.Value);
    }

    private double MoveIfLower(double[] from, double[] to, double noise)
    {
        double before = _iteration.SmoothValue;
        double gain = double.NegativeInfinity;
        for (int attempt = 0; attempt < MostAttempts && double.IsFinite(Vectors.Norm(to)); attempt++)
        {
            _iteration.MoveTo(to);
            gain = TryStep() ? before - _iteration.SmoothValue - _prox.Regularizer.Change(from, _iteration.Point) : double.NegativeInfinity;
            if (gain >= -noise)
            {
                return gain;
            }

            to = Vectors.Plus(from, Shortening, Vectors.Minus(to, from));
        }

        _iteration.MoveTo(from);
        return gain;
    }

    private bool HasStalled(RoundingError rounding)
    {
        if (_iteration.Count < _checkpoint.Steps + Patience)
        {
            return false;
        }

        double value = _iteration.SmoothValue + _prox.Regularizer.Change(_start, _iteration.Point);
        bool hasImproved = value < _checkpoint.Value - Math.Max(rounding.Value, _noise)
            || _lowestResidual < Progress * _checkpoint.Residual;
        _checkpoint = (_iteration.Count, value, _lowestResidual);
        return !hasImproved;
    }
}
