using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>When a solver stops, and what it reports on the way.</summary>
public sealed record SolverOptions
{
    /// <summary>The residual at or below which the solver has converged, in the residual's own units; 1e-8 by default.</summary>
    public double Tolerance
    {
        get;
        init => field = Ensure.NonNegative(value, nameof(Tolerance));
    } = 1e-8;

    /// <summary>The iterations after which the solver gives up; 10,000 by default.</summary>
    public int MaximumNumberOfIterations
    {
        get;
        init => field = (int)Ensure.Positive(value, nameof(MaximumNumberOfIterations));
    } = 10_000;

    /// <summary>Whether to fill <see cref="SolverResult.History"/>.</summary>
    public bool RecordHistory { get; init; }

    /// <summary>Told of every iteration, on the solver's thread.</summary>
    public IProgress<SolverProgress>? Progress { get; init; }

    /// <summary>Checked before every iteration. A cancelled solver returns what it has, with <see cref="StopReason.Canceled"/>.</summary>
    public CancellationToken CancellationToken { get; init; }
}
