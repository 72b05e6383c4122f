using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Any start but a cold one may lie so far along a direction of recession that the loss looks flat there. Whether there is such a
/// direction depends on the unpenalized weights alone, so those are fitted first.
/// </summary>
internal static class WarmStarts
{
    /// <summary>Moves a solver to a start, unless that could hide a direction of recession.</summary>
    public static void Try(ProximalNewton solver, Point start, double strength, FitSettings settings)
    {
        if (SettleRecession(solver, strength, settings))
        {
            solver.WarmStart([(start, strength)]);
        }
    }

    /// <summary>Fits the unpenalized weights if they may recede. It returns false if they are all the weights.</summary>
    public static bool SettleRecession(ProximalNewton solver, double strength, FitSettings settings) =>
        !MayRecede(solver, strength) || (strength > 0 && PathStart.TrySolveUnpenalized(solver, settings));

    public static bool MayRecede(ProximalNewton solver, double strength) =>
        solver.Risk.Loss.CanRecede && (solver.Models[0].Regularizer with { Strength = strength }).HasFreeWeight();
}
