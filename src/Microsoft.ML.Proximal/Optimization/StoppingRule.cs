using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>The one place that ends a descent. <see cref="Judge"/> follows the table in docs/certificate.md, row by row.</summary>
/// <param name="model">The model.</param>
/// <param name="risk">Its risk.</param>
/// <param name="accuracy">What is asked for.</param>
/// <param name="budget">The steps that are left.</param>
internal sealed class StoppingRule(ModelState model, Risk risk, Accuracy accuracy, StepBudget budget)
{
    /// <summary>After so many steps in a row that lower neither the objective nor the residual, no later one will.</summary>
    private const int IdleStepsAllowed = 4;

    /// <summary>A step that leaves more than this share of the lowest residual has not lowered it.</summary>
    private const double Progress = 0.8;

    /// <summary>A fit that can get no further counts as converged if it is within this share of the objective's scale.</summary>
    private const double NearEnough = 1e-7;

    /// <summary>
    /// The share of that scale which a stationary point's slope may hide, if it lasts for the whole length of the weights.
    /// </summary>
    private const double HiddenShare = 1e-6;

    /// <summary>Subproblems aim this far below what is needed, since missing by a little would cost another pass.</summary>
    private const double Aim = 0.3;

    /// <summary>Without a gap, a predicted decrease counts as nothing below this share of the tolerance.</summary>
    private const double NegligibleShare = 0.01;

    /// <summary>The multiple of an estimated rounding error that is surely rounding.</summary>
    private const double WithinNoise = 4;

    private double _lowestObjective = double.PositiveInfinity;
    private double _lowestResidual = double.PositiveInfinity;
    private int _idleSteps;

    /// <summary>What the last Newton step predicted, or infinity if its working set was short of a feature.</summary>
    private double _predictedDecrease = double.PositiveInfinity;

    /// <summary>Whether the last step lowered the objective by more than rounding.</summary>
    public bool HasDescended { get; private set; }

    /// <summary>Whether the last step gained nothing, although its working set held all it needed.</summary>
    public bool IsIdle => _idleSteps > 0;

    /// <summary>Notes a Newton step, and whether its working set held every feature that wanted to move.</summary>
    public void Note(NewtonStep step, bool wasComplete)
    {
        double decrease = step.IsValid ? step.PredictedDecrease : double.MaxValue;
        _predictedDecrease = wasComplete ? decrease : double.PositiveInfinity;
        model.Recession.Note(step, _predictedDecrease);
    }

    /// <summary>Notes a pattern move, after which the steps before say nothing of the end.</summary>
    public void NoteJump()
    {
        _predictedDecrease = double.PositiveInfinity;
        model.Recession.Note(null, _predictedDecrease);
    }

    /// <summary>Returns the reason to stop at a check of all features, if there is one.</summary>
    public FitStopReason? Judge(Optimality check, Regularizer regularizer)
    {
        if (Recession.IsInLabels(risk.Loss, model.Scales))
        {
            return FitStopReason.NoFiniteOptimum;
        }

        CountIdleSteps(check);
        FitStopReason? reason = ReasonIfOptimumExists(check);
        bool recedes = model.Recession.IsSeen(check, model.Current, regularizer, risk);
        if (recedes && (reason is not null || Recession.IsNearInfimum(_predictedDecrease, check)))
        {
            return FitStopReason.NoFiniteOptimum;
        }

        // A warm start can be within the tolerance, and still have tiny weights where the optimum has zeros.
        if (model.IsWarmStarted && check.HasStrayWeight)
        {
            return null;
        }

        return reason ?? (budget.IsSpent ? FitStopReason.IterationLimit : null);
    }

    /// <summary>Whether a point is as accurate as asked for, or within a given share of that.</summary>
    public bool IsAccurate(Optimality check, double margin) => IsGapClosed(check, margin) || IsBalanced(check, margin);

    /// <summary>The residual at which this rule would be met, with some margin.</summary>
    public double NeededResidual(Optimality check)
    {
        double balanced = Aim * accuracy.PenaltyShare * check.PenaltyNorm;
        if (check.Gap is { } gap)
        {
            return Math.Max(balanced, Aim * check.Residual * Math.Min(1, AllowedGap(check) / gap));
        }

        double stationary = risk.Loss.CanRecede ? 0 : NegligibleShare * accuracy.Tolerance * Math.Sqrt(2 * check.Scale);
        double small = Math.Max(check.FloatResidual, stationary);
        return Math.Max(balanced, Math.Min(SafeResidual(check) / 2, small));
    }

    private FitStopReason? ReasonIfOptimumExists(Optimality check)
    {
        if (IsGapClosed(check))
        {
            return FitStopReason.GapClosed;
        }

        if (IsBalanced(check))
        {
            return FitStopReason.Stationary;
        }

        if (check.Gap is null && IsStationary(check) && PromisesNothing(check))
        {
            return check.Stationarity <= accuracy.Tolerance ? FitStopReason.Stationary : FitStopReason.RoundingLimit;
        }

        if (_idleSteps < IdleStepsAllowed)
        {
            return null;
        }

        bool isNear = check.Gap <= NearEnough * check.Scale;
        bool fitsExactly = Math.Abs(check.Certificate.Objective) <= WithinNoise * AllowedNoise(check);
        return isNear || fitsExactly || IsStationary(check) ? FitStopReason.RoundingLimit : FitStopReason.Stalled;
    }

    private void CountIdleSteps(Optimality check)
    {
        HasDescended = check.Objective < _lowestObjective - check.Noise;
        if (HasDescended || check.Residual < Progress * _lowestResidual)
        {
            _idleSteps = 0;
        }
        else if (double.IsFinite(_predictedDecrease))
        {
            _idleSteps++;
        }

        _lowestObjective = Math.Min(_lowestObjective, check.Objective);
        _lowestResidual = Math.Min(_lowestResidual, check.Residual);
    }

    private bool IsGapClosed(Optimality check, double margin = 1) => check.Gap <= margin * AllowedGap(check);

    /// <summary>Whether the gradient balances the penalties as nearly as a rough fit needs.</summary>
    private bool IsBalanced(Optimality check, double margin = 1) => check.Residual < margin * accuracy.PenaltyShare * check.PenaltyNorm;

    /// <summary>Whether the residual is within the tolerance or is rounding error, and could not hide a gain however far it led.</summary>
    private bool IsStationary(Optimality check)
    {
        bool isSmall = check.Stationarity <= accuracy.Tolerance
            || check.Residual <= Math.Max(check.FloatResidual, Math.Sqrt(AllowedNoise(check)));
        bool multipliersHideSlope = check.Complementarity > (NearEnough * check.Scale) + (Optimality.BeyondNoise * check.Noise);
        return isSmall && check.Residual <= SafeResidual(check) && !multipliersHideSlope;
    }

    // A small gradient can hide a long, flat valley. A Newton step that predicts no decrease cannot.
    private bool PromisesNothing(Optimality check)
    {
        double share = risk.Loss.CanRecede
            ? Math.Min(Recession.NegligibleDecrease, accuracy.Tolerance)
            : NegligibleShare * accuracy.Tolerance;
        return _predictedDecrease <= Math.Max(share * check.Scale, Optimality.BeyondNoise * AllowedNoise(check));
    }

    /// <summary>The rounding error that may count as convergence: all of it if the labels leave nothing to explain.</summary>
    private double AllowedNoise(Optimality check) => model.NullModel.Loss <= WithinNoise * model.NullModel.Noise
        ? check.Noise
        : Math.Min(check.Noise, NearEnough / WithinNoise * check.Scale);

    private double AllowedGap(Optimality check) => Math.Max(accuracy.Tolerance * check.Scale, WithinNoise * AllowedNoise(check));

    /// <summary>The residual whose slope would gain the <see cref="HiddenShare"/>.</summary>
    private double SafeResidual(Optimality check) =>
        Math.Max(HiddenShare, accuracy.Tolerance) * check.Scale / (check.WeightNorm + double.Epsilon);
}
