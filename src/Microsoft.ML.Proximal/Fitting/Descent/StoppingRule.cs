namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Decides, from one judgement of the point after another, when a fit is over.</summary>
/// <param name="tolerance">The user's tolerance.</param>
/// <param name="nullModel">The null model, whose loss is <c>P₀</c>.</param>
/// <param name="canRecede">Whether the loss may have no finite optimum.</param>
internal sealed class StoppingRule(double tolerance, Evaluation nullModel, bool canRecede)
{
    private const int IdleStepsAllowed = 4;

    /// <summary>So many steps with no slope that floats resolve are creeping between collinear features.</summary>
    private const int UnresolvedStepsAllowed = 30;

    /// <summary>A fit that can get no further counts as converged if its gap is this small, or if a step could gain only rounding error.</summary>
    private const double NearEnough = 1e-7;

    private double _lowestObjective = double.PositiveInfinity;
    private double _lowestResidual = double.PositiveInfinity;
    private double _promise = double.PositiveInfinity;
    private double _previousPromise = double.PositiveInfinity;
    private int _idleSteps;
    private int _unresolvedSteps;

    /// <summary>Whether the last step lowered the objective by more than rounding.</summary>
    public bool Descended { get; private set; }

    /// <summary>Whether the last step gained nothing, although its working set held all it needed.</summary>
    public bool IsIdle => _idleSteps > 0;

    public double Stationarity(Optimality check) => check.Residual == 0 ? 0 : check.Residual / Math.Sqrt(2 * Math.Max(Scale(check), check.Noise + double.Epsilon));

    /// <summary>The residual at which this rule would be met, with some margin.</summary>
    public double NeededResidual(Optimality check) =>
        check.Gap is { } gap ? 0.3 * check.Residual * Math.Min(1, AllowedGap(check) / gap)
        : Math.Min(0.5 * Trusted(check), Math.Max(check.Resolution, canRecede ? 0 : 0.01 * tolerance * Math.Sqrt(2 * Scale(check))));

    public bool IsGapClosed(Optimality check, double margin = 1) => check.Gap <= margin * AllowedGap(check);

    /// <summary>Notes what the last Newton step promised; infinity if its working set was short of a feature.</summary>
    public void NoteStep(double promise) => (_previousPromise, _promise) = (_promise, promise);

    /// <summary>
    /// Whether the steps look like those on the way to infinity. Towards a finite optimum Newton's promises collapse, while
    /// on a loss that recedes each is a steady share of the last.
    /// </summary>
    public bool SuspectsRecession(Optimality check) =>
        canRecede && check.Gap is null && _promise <= 1e-9 * Scale(check) && _promise > 100 * check.Noise && _promise > 0.05 * _previousPromise;

    /// <summary>Returns the reason to stop, if there is one.</summary>
    public FitStopReason? Judge(Optimality check)
    {
        Descended = check.Objective < _lowestObjective - check.Noise;
        _idleSteps = Descended || check.Residual < 0.8 * _lowestResidual ? 0 : _idleSteps + (double.IsFinite(_promise) ? 1 : 0);
        (_lowestObjective, _lowestResidual) = (Math.Min(_lowestObjective, check.Objective), Math.Min(_lowestResidual, check.Residual));
        if (IsGapClosed(check))
        {
            return FitStopReason.GapClosed;
        }

        // A small gradient can hide a long, flat valley. A Newton step that promises nothing cannot.
        double negligible = Math.Max((canRecede ? Math.Min(1e-13, tolerance) : 0.01 * tolerance) * Scale(check), 100 * Excusable(check));
        _unresolvedSteps = check.Residual <= 3 * check.Resolution && (_unresolvedSteps > 0 || check.Residual <= 10 * Trusted(check)) ? _unresolvedSteps + 1 : 0;
        bool isLevel = _promise <= negligible && check.Residual <= Trusted(check) && (Stationarity(check) <= tolerance || check.Residual <= check.Resolution);
        if (check.Gap is null && (isLevel || _unresolvedSteps > UnresolvedStepsAllowed))
        {
            return Stationarity(check) <= tolerance ? FitStopReason.Stationary : FitStopReason.RoundingLimit;
        }

        bool isNear = check.Gap <= NearEnough * Scale(check) || (check.Residual * check.Residual <= Excusable(check) && check.Residual <= Trusted(check))
            || Math.Abs(check.Objective) <= 4 * Excusable(check);
        return _idleSteps < IdleStepsAllowed ? null : isNear ? FitStopReason.RoundingLimit : FitStopReason.Stalled;
    }

    private double Scale(Optimality check) => Math.Max(nullModel.Loss, Math.Abs(check.Objective));

    /// <summary>The rounding error that may count as convergence: all of it if the labels leave nothing to explain.</summary>
    private double Excusable(Optimality check) => nullModel.Loss <= 4 * nullModel.Noise ? check.Noise : Math.Min(check.Noise, NearEnough / 4 * Scale(check));

    /// <summary>The residual at which even a slope that lasts for the whole length of the weights gains little.</summary>
    private double Trusted(Optimality check) => Math.Max(10 * NearEnough, tolerance) * Scale(check) / (check.Reach + double.Epsilon);

    private double AllowedGap(Optimality check) => Math.Max(tolerance * Scale(check), 4 * Excusable(check));
}
