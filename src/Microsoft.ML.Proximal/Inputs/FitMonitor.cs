using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>Tells the user how a fit is going. It is called on the thread that called the trainer.</summary>
internal sealed class FitMonitor(IProgress<FitProgress>? progress)
{
    private long _rowsRead;

    public void ReportRows(long rows)
    {
        _rowsRead = rows;
        progress?.Report(new FitProgress { Phase = FitPhase.Reading, RowsRead = rows });
    }

    /// <summary>An observer for a <see cref="ProximalNewton"/> on all rows.</summary>
    /// <param name="strength">The penalty.</param>
    /// <param name="place">Its place on a path, from 0, and the path's length.</param>
    public Action<int, FitStep> Fitting(double strength, (int Point, int Count)? place = null) =>
        (_, step) => Report(new FitProgress { Phase = FitPhase.Fitting }, strength, place, step);

    /// <summary>Reports that so many resamples of a bootstrap are done.</summary>
    public void Resampled(double strength, int done, int count) => progress?.Report(
        new FitProgress { Phase = FitPhase.Resampling, RowsRead = _rowsRead, L1Regularization = strength, PathPosition = done, PathLength = count });

    /// <summary>Reports a step of one fold.</summary>
    /// <param name="strength">The penalty.</param>
    /// <param name="place">Its place in the search, from 0, and the search's expected length.</param>
    /// <param name="fold">The fold, from 0, and the number of folds.</param>
    /// <param name="step">The step.</param>
    public void CrossValidating(double strength, (int Point, int Count) place, (int Index, int Count) fold, FitStep step) =>
        Report(new FitProgress { Phase = FitPhase.CrossValidating, Fold = fold.Index + 1, FoldCount = fold.Count }, strength, place, step);

    private void Report(FitProgress phase, double strength, (int Point, int Count)? place, FitStep step) => progress?.Report(phase with
    {
        RowsRead = _rowsRead,
        PathPosition = place?.Point + 1,
        PathLength = place?.Count,
        L1Regularization = strength,
        Iteration = step.Iteration,
        Objective = step.Objective,
        OptimalityGap = step.OptimalityGap,
    });
}
