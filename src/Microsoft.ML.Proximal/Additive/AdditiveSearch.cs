using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>
/// The search for one family's penalty. Each fold has a path of its own, with its own pairs. A path on all rows goes along with
/// them, and so has the terms of the final model when they are done.
/// </summary>
internal sealed class AdditiveSearch
{
    private readonly Dictionary<FoldFits, AdditivePoint> _onAllRows = [];

    /// <summary>Runs the search.</summary>
    /// <param name="candidate">The penalties.</param>
    /// <param name="pathOn">Starts the family's path on some rows.</param>
    /// <param name="folds">The folds.</param>
    /// <param name="settings">The trainer's settings.</param>
    /// <param name="monitor">Where progress goes.</param>
    public AdditiveSearch(Candidate candidate, Func<Fold, AdditivePath> pathOn, Fold[] folds, FitSettings settings, FitMonitor monitor)
    {
        Penalties = new PenaltySearch(candidate, settings.Rule);
        Accuracy accuracy = candidate.IsExhaustive ? settings.Accuracy : settings.Accuracy.Rough();
        AdditivePath[] paths = [pathOn(Fold.Whole), .. folds.Select(pathOn)];
        while (Penalties.Next(1) is [Trial trial])
        {
            var fits = new AdditiveFit[paths.Length];
            settings.Workers.For(paths.Length, double.PositiveInfinity, k => fits[k] = paths[k].Fit(trial.Penalties, accuracy));
            foreach ((int fold, AdditiveFit fit) in fits.Skip(1).Index())
            {
                monitor.CrossValidating(trial.Penalties.L1, trial.Place, (fold, folds.Length), fit.Solution.History[^1]);
            }

            var result = new FoldFits(trial.Penalties, folds, [.. fits.Skip(1).Select(Conclude)]);
            _onAllRows[result] = new AdditivePoint(fits[0].Terms, fits[0].Solution.Evaluation.Point);
            Penalties.Record([result]);
        }
    }

    public PenaltySearch Penalties { get; }

    /// <summary>The model of all rows that goes with the folds' fits, if those are of this search.</summary>
    public AdditivePoint? OnAllRows(FoldFits fits) => _onAllRows.GetValueOrDefault(fits);

    private static FoldFit Conclude(AdditiveFit fit)
    {
        Solution solution = fit.Solution;
        return new FoldFit(solution.Evaluation.Point, solution.Converged ? null : solution.StopReason, solution.Evaluation.HeldOut, fit.IsSaturated)
        {
            Error = fit.Error,
        };
    }
}
