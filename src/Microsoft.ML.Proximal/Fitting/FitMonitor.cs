namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Tells the user how a fit is going. A copy made with <see cref="At"/> knows its fold and its place on the path.</summary>
internal sealed record FitMonitor(IProgress<FitProgress>? Progress, CancellationToken Cancellation)
{
    private readonly Shared _shared = new();

    public static FitMonitor Silent { get; } = new(null, CancellationToken.None);

    private FitProgress Place { get; init; } = new() { Phase = FitPhase.Fitting };

    public FitMonitor InFold(int fold, int count) => this with { Place = Place with { Phase = FitPhase.CrossValidating, Fold = fold + 1, FoldCount = count } };

    public FitMonitor At(int point, int count) => this with { Place = Place with { PathPosition = point + 1, PathLength = count } };

    public void ReportRows(long rows) => Send(new FitProgress { Phase = FitPhase.Reading }, rows);

    public void ReportStep(double l1, FitStep step) =>
        Send(Place with { L1Regularization = l1, Iteration = step.Iteration, Objective = step.Objective, OptimalityGap = step.OptimalityGap }, null);

    // Folds may run side by side, but the user's handler is called by one thread at a time.
    private void Send(FitProgress progress, long? rows)
    {
        if (Progress is not null)
        {
            lock (_shared)
            {
                _shared.RowsRead = rows ?? _shared.RowsRead;
                Progress.Report(progress with { RowsRead = _shared.RowsRead });
            }
        }
    }

    private sealed class Shared
    {
        public long RowsRead { get; set; }
    }
}
