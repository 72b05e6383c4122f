using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>One model's way to its optimum at one penalty.</summary>
internal sealed class Descent
{
    /// <summary>A point whose squared residual exceeds this share of the objective is far from the optimum.</summary>
    private const double FarShare = 1e-3;

    /// <summary>A descent of more Newton steps is creeping along a valley that is flatter than an approximate Hessian can show.</summary>
    private const int MostApproximateSteps = 60;

    private readonly Accuracy _accuracy;
    private readonly PatternMoves _patternMoves;
    private readonly List<FitStep> _history = [];
    private Optimality? _check;
    private int _newtonSteps;

    public Descent(ModelState model, Risk risk, double strength, Accuracy accuracy, StepBudget budget)
    {
        Risk = risk;
        _accuracy = accuracy;
        Model = model;
        Regularizer = model.Regularizer with { Strength = strength };
        Rule = new StoppingRule(model, risk, accuracy, budget);
        Budget = budget;
        _patternMoves = new PatternMoves(model, Regularizer, risk);
    }

    public ModelState Model { get; }

    public Risk Risk { get; }

    public Regularizer Regularizer { get; }

    public StoppingRule Rule { get; }

    public StepBudget Budget { get; }

    public bool IsQuadratic => Risk.Loss.IsSquared;

    /// <summary>The latest check of all features.</summary>
    public Optimality Check => _check ?? throw new InvalidOperationException("The features have not been scored.");

    public FitStep LastStep => _history[^1];

    /// <summary>Where the path is expected to go, until the first step has been taken.</summary>
    public Prediction? Prediction { get; private set; }

    /// <summary>Null until the descent has ended.</summary>
    public Solution? Solution { get; private set; }

    /// <summary>Without a gap, the decision to stop rests on what the Hessian says, so it has to be the true one.</summary>
    public bool NeedsExactHessian => (Check.Gap is null && _accuracy.PenaltyShare == 0) || Rule.IsIdle;

    public void ScoreFeatures()
    {
        _check = Optimality.InAllFeatures(Model, Regularizer, IsQuadratic);
        _history.Add(new FitStep(Budget.Used, _check.Certificate.Objective, _check.Certificate.Gap, _check.Stationarity));

        bool mayPredict = _history.Count == 1 && !NeedsExactHessian && !Model.Memory.HasSplitTerms;
        Prediction = mayPredict ? Model.Path.Predict(Regularizer, Model.IsCoupled) : null;
    }

    /// <summary>Ends the descent if there is a reason to.</summary>
    public void Test()
    {
        if (Rule.Judge(Check, Regularizer) is not { } reason)
        {
            return;
        }

        Model.Path.Record(Regularizer.Strength, Model.Current);
        bool[] activeSplitTerms = Array.ConvertAll(Model.Memory.Envelopes, envelope => envelope.IsActive);
        Solution = new Solution(Model.Current, Regularizer, reason, [.. _history], Check.Multipliers, activeSplitTerms)
        {
            RecedingDirection = Model.Recession.Direction,
        };
    }

    /// <summary>Goes on by a pattern move if the Newton steps only creep.</summary>
    public void TryJump()
    {
        if (_patternMoves.TryMove(Check.Noise))
        {
            Rule.NoteJump();
        }
    }

    public HessianRequest RequestHessian() => RequestHessian(Model.Current, Check);

    public HessianRequest RequestHessian(Evaluation at, Optimality check)
    {
        bool isFar = check.Residual * check.Residual > FarShare * Math.Abs(check.Objective);
        return Model.Control.RequestHessian(at, isFar, NeedsExactHessian || _newtonSteps > MostApproximateSteps);
    }

    /// <summary>Notes a Newton step.</summary>
    /// <param name="step">The step.</param>
    /// <param name="wasComplete">Whether its working set held every feature that wanted to move.</param>
    public void Note(NewtonStep step, bool wasComplete)
    {
        _newtonSteps++;
        _patternMoves.Note(step, Check);
        Rule.Note(step, wasComplete);
    }
}
