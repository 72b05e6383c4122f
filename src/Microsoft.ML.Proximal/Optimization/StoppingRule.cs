namespace Microsoft.ML.Proximal.Optimization;

/// <summary>Decides, from one check of the point after another, when a descent is over.</summary>
/// <param name="accuracy">What is asked for.</param>
/// <param name="nullModel">The null model, whose loss is <c>P₀</c>.</param>
/// <param name="canRecede">Whether the loss may have no finite optimum.</param>
internal sealed class StoppingRule(Accuracy accuracy, Evaluation nullModel, bool canRecede)
{
    /// <summary>After so many steps that lower neither the objective nor the residual, no later one will.</summary>
    private const int IdleStepsAllowed = 4;

    /// <summary>A step that leaves more than this share of the lowest residual has not lowered it.</summary>
    private const double Progress = 0.8;

    /// <summary>So many steps with no slope that floats resolve are creeping between collinear features.</summary>
    private const int UnresolvedStepsAllowed = 30;

    /// <summary>A fit that can get no further counts as converged if its relative gap is this small.</summary>
    private const double NearEnough = 1e-7;

    /// <summary>Once it is that near, a step that closes less than this share of the gap gets no further.</summary>
    private const double CreepingShare = 1e-5;

    /// <summary>Subproblems aim this far below what is needed, since missing by a little would cost another pass.</summary>
    private const double Aim = 0.3;

    /// <summary>Without a gap, a predicted decrease counts as nothing below this share of the tolerance.</summary>
    private const double NegligibleShare = 0.01;

    /// <summary>A receding loss gains little at each step too, so there it must be below this share of the objective.</summary>
    private const double NegligibleIfReceding = 1e-13;

    /// <summary>Recession is looked for once the predicted decrease is below this share of the objective.</summary>
    private const double RecessionWatch = 1e-9;

    /// <summary>Towards a finite optimum, each predicted decrease is then far less than this share of the last.</summary>
    private const double SteadyShare = 0.05;

    /// <summary>The multiples of an estimated rounding error that are surely rounding, and surely not.</summary>
    private const double WithinNoise = 4, BeyondNoise = 100;

    private double _lowestObjective = double.PositiveInfinity;
    private double _lowestResidual = double.PositiveInfinity;
    private double _decrease = double.PositiveInfinity;
    private double _previousDecrease = double.PositiveInfinity;
    private int _idleSteps;
    private int _unresolvedSteps;

    /// <summary>Whether refinement has found nothing to gain since the last step.</summary>
    private bool _isConfirmed;

    /// <summary>Whether the last step lowered the objective by more than rounding.</summary>
    public bool HasDescended { get; private set; }

    /// <summary>Whether the last step gained nothing, although its working set held all it needed.</summary>
    public bool IsIdle => _idleSteps > 0;

    /// <summary>The residual at which this rule would be met, with some margin.</summary>
    public double NeededResidual(Optimality check)
    {
        double balanced = Aim * accuracy.PenaltyShare * check.PenaltyNorm;
        if (check.Gap is { } gap)
        {
            return Math.Max(balanced, Aim * check.Residual * Math.Min(1, AllowedGap(check) / gap));
        }

        double stationary = canRecede ? 0 : NegligibleShare * accuracy.Tolerance * Math.Sqrt(2 * check.Scale);
        return Math.Max(balanced, Math.Min(SafeResidual(check) / 2, Math.Max(check.FloatResidual, stationary)));
    }

    /// <summary>Whether a point is as accurate as asked for, or within a given share of that.</summary>
    public bool IsAccurate(Optimality check, double margin = 1) =>
        check.Gap <= margin * AllowedGap(check) || check.Residual < margin * accuracy.PenaltyShare * check.PenaltyNorm;

    /// <summary>Notes the last Newton step's predicted decrease; infinity if its working set was short of a feature.</summary>
    public void NoteStep(double predictedDecrease)
    {
        _previousDecrease = _decrease;
        _decrease = predictedDecrease;
        _isConfirmed = false;
    }

    /// <summary>Notes a jump along a valley, after which the steps before say nothing of its end.</summary>
    public void NoteJump()
    {
        _decrease = double.PositiveInfinity;
        _unresolvedSteps = 0;
    }

    public void NoteRefinement(Refinement refinement)
    {
        _isConfirmed = refinement == Refinement.NothingToGain;
        if (refinement == Refinement.Moved)
        {
            NoteJump();
        }
    }

    /// <summary>Whether one more idle step would end the descent with a wide gap, or unconverged.</summary>
    public bool NeedsRefinement(Optimality check)
    {
        bool isInDoubt = check.Gap > NegligibleGain(check) || !IsWithinRounding(check);
        return isInDoubt && _idleSteps == IdleStepsAllowed - 1;
    }

    /// <summary>What a fit that can get no further may leave ungained, and still count as converged.</summary>
    public static double NegligibleGain(Optimality check) => NearEnough * check.Scale;

    /// <summary>Whether the last step predicted so little that a receding objective is near its infimum.</summary>
    public bool GainsLittle(Optimality check) => _decrease <= RecessionWatch * check.Scale;

    /// <summary>Whether the steps look like those on the way to infinity, where each gains a steady share of the last.</summary>
    public bool SuspectsRecession(Optimality check)
    {
        // A level point ends the descent, so where rounding is coarse the watch starts a step ahead of that.
        bool isAllButLevel = SteadyShare * _decrease <= BeyondNoise * AllowedNoise(check);
        bool isTinyButReal = (GainsLittle(check) || isAllButLevel) && _decrease > BeyondNoise * check.Noise;
        return canRecede && check.Gap is null && isTinyButReal && _decrease > SteadyShare * _previousDecrease;
    }

    /// <summary>Returns the reason to stop, if there is one.</summary>
    public FitStopReason? Judge(Optimality check)
    {
        TrackProgress(check);
        if (IsAccurate(check))
        {
            return check.Gap <= AllowedGap(check) ? FitStopReason.GapClosed : FitStopReason.Stationary;
        }

        if (check.Gap is null && (IsLevel(check) || _unresolvedSteps > UnresolvedStepsAllowed))
        {
            return check.Stationarity <= accuracy.Tolerance ? FitStopReason.Stationary : FitStopReason.RoundingLimit;
        }

        if (_idleSteps < IdleStepsAllowed)
        {
            return null;
        }

        return _isConfirmed || IsWithinRounding(check) ? FitStopReason.RoundingLimit : FitStopReason.Stalled;
    }

    private void TrackProgress(Optimality check)
    {
        HasDescended = check.Objective < _lowestObjective - check.Noise;
        bool creeps = check.Gap <= NegligibleGain(check) && _lowestObjective - check.Objective < CreepingShare * check.Gap;
        if ((HasDescended && !creeps) || check.Residual < Progress * _lowestResidual)
        {
            _idleSteps = 0;
        }
        else if (double.IsFinite(_decrease))
        {
            _idleSteps++;
        }

        _lowestObjective = Math.Min(_lowestObjective, check.Objective);
        _lowestResidual = Math.Min(_lowestResidual, check.Residual);

        // Such steps lengthen the weights, which lowers the safe residual, so only the first is held to it.
        const double FloatMargin = 3;
        const double SafetyMargin = 10;
        bool mayCount = _unresolvedSteps > 0 || check.Residual <= SafetyMargin * SafeResidual(check);
        _unresolvedSteps = mayCount && check.Residual <= FloatMargin * check.FloatResidual ? _unresolvedSteps + 1 : 0;
    }

    // A small gradient can hide a long, flat valley. A Newton step that predicts no decrease cannot.
    private bool IsLevel(Optimality check)
    {
        double share = canRecede ? Math.Min(NegligibleIfReceding, accuracy.Tolerance) : NegligibleShare * accuracy.Tolerance;
        bool gainsNothing = _decrease <= Math.Max(share * check.Scale, BeyondNoise * AllowedNoise(check));
        bool isStationary = check.Stationarity <= accuracy.Tolerance || check.Residual <= check.FloatResidual;
        return gainsNothing && isStationary && IsSafe(check);
    }

    private bool IsWithinRounding(Optimality check)
    {
        bool couldGainOnlyNoise = check.Residual * check.Residual <= AllowedNoise(check) && IsSafe(check);
        bool fitsExactly = Math.Abs(check.Objective) <= WithinNoise * AllowedNoise(check);
        return check.Gap <= NegligibleGain(check) || couldGainOnlyNoise || fitsExactly;
    }

    /// <summary>The rounding error that may count as convergence: all of it if the labels leave nothing to explain.</summary>
    private double AllowedNoise(Optimality check) =>
        nullModel.Loss <= WithinNoise * nullModel.Noise ? check.Noise : Math.Min(check.Noise, NearEnough / WithinNoise * check.Scale);

    private double AllowedGap(Optimality check) => Math.Max(accuracy.Tolerance * check.Scale, WithinNoise * AllowedNoise(check));

    private bool IsSafe(Optimality check)
    {
        bool multipliersHideSlope = check.Complementarity > NegligibleGain(check) + (BeyondNoise * check.Noise);
        return check.Residual <= SafeResidual(check) && !multipliersHideSlope;
    }

    /// <summary>The residual at which even a slope that lasts for the whole length of the weights gains little.</summary>
    private double SafeResidual(Optimality check) =>
        Math.Max(10 * NearEnough, accuracy.Tolerance) * check.Scale / (check.WeightNorm + double.Epsilon);
}
