using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>The part of a <see cref="Descent"/> that stays within one working set. It decides how closely to solve each model.</summary>
internal sealed class LocalDescent
{
    /// <summary>A working set that lacks a feature is solved only until the residual is down to this share.</summary>
    private const double IncompleteShare = 0.05;

    /// <summary>About the share of the residual that a quadratic model misjudges. Solving it more closely is wasted.</summary>
    private const double ModelError = 0.02;

    /// <summary>The same for a model about a predicted point, which is much nearer the optimum.</summary>
    private const double PredictedModelError = 0.005;

    /// <summary>The working set counts as solved at this share of the allowed gap, leaving the rest to other features.</summary>
    private const double GapMargin = 0.8;

    /// <summary>Small problems get their exact finish at once. This covers about a hundred weights.</summary>
    private const double LeastFinishAllowance = 3e5;

    /// <summary>An exact finish saves a Newton step about this often.</summary>
    private const double ChanceOfSavingStep = 0.25;

    /// <summary>No subproblem gets more steps than this, so that one with a flat direction cannot use up those of the whole fit.</summary>
    private const int MostStepsPerSubproblem = 3000;

    private readonly Descent _descent;
    private readonly int[] _columns;
    private readonly Regularizer _regularizer;
    private readonly bool _isComplete;
    private Evaluation _at;
    private Evaluation? _predicted;
    private Optimality _check;
    private double _goal;
    private (SecondOrder SecondOrder, double StepCost)? _posed;
    private NewtonStep? _step;

    public LocalDescent(Descent descent, int[] columns)
    {
        _descent = descent;
        _columns = columns;
        _regularizer = descent.Regularizer.Restrict(columns);
        _at = descent.Model.Current.Gather(columns);
        _predicted = descent.Prediction?.In(columns);
        _check = descent.Check;
        _isComplete = _predicted is null ? Model.WorkingSet.Covers(columns, _check) : !Model.WorkingSet.IsCrowded;

        double enough = _isComplete ? 0 : IncompleteShare * _check.Residual;
        _goal = descent.Rule.IsIdle ? 0 : Math.Max(descent.Rule.NeededResidual(_check), enough);
    }

    public ModelState Model => _descent.Model;

    public NewtonStep Step => _step ?? throw new InvalidOperationException("No step has been aimed.");

    /// <summary>Where the model is now, with the damping that it should have there.</summary>
    public Point Point => _at.Point with { Damping = Model.Control.Damping };

    /// <summary>The evaluation there in all features, if the last step has brought it.</summary>
    public Evaluation? Whole { get; private set; }

    public bool IsDone { get; private set; }

    public HessianRequest RequestHessian() => _descent.RequestHessian(_at, _check);

    public Subproblem PoseSubproblem(SecondOrder secondOrder, double stepCost)
    {
        _posed = (secondOrder, stepCost);
        Evaluation about = _predicted ?? _at;
        var quadratic = new QuadraticModel(_columns, about.Weights, secondOrder.ReducedGradient(about), secondOrder.Hessian);

        double error = _predicted is null ? ModelError : PredictedModelError;
        double target = Math.Max(_goal, _check.Residual * (_descent.IsQuadratic ? secondOrder.Hessian.Error : error));
        double allowance = _descent.NeedsExactHessian ? Subproblem.AmpleAllowance : LeastFinishAllowance;
        return new Subproblem(quadratic, _regularizer, target, _descent.Budget.Part(MostStepsPerSubproblem))
        {
            Guess = _predicted is not null && secondOrder.Hessian.HasMatrix ? OnCurrentFace(_predicted.Weights) : null,
            FinishAllowance = allowance + (ChanceOfSavingStep * stepCost),
            Noise = _check.Noise,
        };
    }

    /// <summary>Makes the step to the subproblem's minimizer. A prediction that does not lead downhill is dropped.</summary>
    public void AimAt(double[] minimizer)
    {
        (SecondOrder secondOrder, double stepCost) = _posed!.Value;
        _step = new NewtonStep(_columns, secondOrder, _regularizer, _at with { Point = Point }, _predicted, minimizer, _check.Noise);
        if (!_step.IsValid)
        {
            // A model that is too flat to solve can send its iterates to any size, and their multipliers with them.
            Array.Clear(Model.Memory.Multipliers);
        }

        bool isMisled = _predicted is not null && !(_step.IsValid && _step.PredictedDecrease > 0);
        _predicted = null;
        if (isMisled)
        {
            AimAt(SubproblemSolver.Solve(PoseSubproblem(secondOrder, stepCost), Model.Memory));
        }
    }

    /// <summary>Moves to where the line search ended, and decides whether to take another step here.</summary>
    /// <param name="isLocal">Whether the search evaluated the working set alone.</param>
    public void Conclude(bool isLocal)
    {
        _descent.Note(Step, _isComplete);
        Model.Control.Learn(Step, Math.Abs(_check.Objective));
        _at = Step.Reached ?? _at;
        Whole = Step.ReachedInAllFeatures;
        if (!isLocal || Step.Reached is null)
        {
            IsDone = true;
            return;
        }

        double before = _check.Residual;
        _check = new Optimality(_columns, _regularizer, _at, Model, _descent.IsQuadratic);
        bool isStuck = Step.PredictedDecrease <= _check.Noise && _check.Residual >= before;
        IsDone = _check.Residual <= _goal || _descent.Rule.IsAccurate(_check, GapMargin) || isStuck || _descent.Budget.IsSpent;
        if (_isComplete)
        {
            _goal = _descent.Rule.NeededResidual(_check);
        }
    }

    /// <summary>Some weights, but with 0 for each that lacks the sign of the current one.</summary>
    private double[] OnCurrentFace(double[] weights)
    {
        double[] kept = new double[weights.Length];
        for (int j = 0; j < kept.Length; j++)
        {
            kept[j] = weights[j] * _at.Weights[j] > 0 ? weights[j] : 0;
        }

        _regularizer.Set.Clamp(kept);
        return kept;
    }
}
