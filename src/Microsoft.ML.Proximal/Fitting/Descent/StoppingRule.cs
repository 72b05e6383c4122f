namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Decides, from one judgement of the point after another, when a fit is over.</summary>
/// <param name="tolerance">The user's tolerance.</param>
/// <param name="nullLoss">The loss <c>P₀</c> of the null model.</param>
/// <param name="canRecede">Whether the loss may have no finite optimum.</param>
internal sealed class StoppingRule(double tolerance, double nullLoss, bool canRecede)
{
    private const int IdleStepsAllowed = 4;

    /// <summary>A fit that can get no further counts as converged if it is at least this near.</summary>
    private const double NearEnough = 1e-6;

    private double _lowestObjective = double.PositiveInfinity;
    private double _lowestResidual = double.PositiveInfinity;
    private double _promise = double.PositiveInfinity;
    private double _previousPromise = double.PositiveInfinity;
    private int _idleSteps;

    /// <summary>Whether the last step lowered the objective by more than rounding.</summary>
    public bool Descended { get; private set; }

    /// <summary>Whether the last step gained nothing, although its working set held all it needed.</summary>
    public bool IsIdle => _idleSteps > 0;

    public double Stationarity(Optimality check) => check.Residual == 0 ? 0 : check.Residual / Math.Sqrt(2 * Math.Max(Scale(check), check.Noise + double.Epsilon));

    /// <summary>The residual at which this rule would be met, with some margin.</summary>
    public double NeededResidual(Optimality check) =>
        check.Gap is { } gap ? 0.3 * check.Residual * Math.Min(1, AllowedGap(check) / gap)
        : canRecede ? 0
        : 0.01 * tolerance * Math.Sqrt(2 * Scale(check));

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
        double negligible = Math.Max((canRecede ? Math.Min(1e-13, tolerance) : 0.01 * tolerance) * Scale(check), 100 * check.Noise);
        if (check.Gap is null && Stationarity(check) <= tolerance && _promise <= negligible)
        {
            return FitStopReason.Stationary;
        }

        bool isNear = Stationarity(check) <= NearEnough || check.Gap <= 0.1 * NearEnough * Scale(check) || check.Residual * check.Residual <= check.Noise;
        return _idleSteps < IdleStepsAllowed ? null : isNear ? FitStopReason.RoundingLimit : FitStopReason.Stalled;
    }

    private double Scale(Optimality check) => Math.Max(nullLoss, Math.Abs(check.Objective));

    private double AllowedGap(Optimality check) => Math.Max(tolerance * Scale(check), 4 * check.Noise);
}
