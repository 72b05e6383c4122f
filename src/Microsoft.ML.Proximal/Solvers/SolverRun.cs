using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Solvers;

/// <summary>One run of a solver. A subclass is the iteration; stopping and reporting are here, once for all of them.</summary>
internal abstract class SolverRun
{
    private const double RunawayFactor = 1e12;

    private static readonly SolverOptions Defaults = new();

    /// <summary>The point that the solver would return now.</summary>
    protected abstract ReadOnlySpan<double> Point { get; }

    /// <summary>
    /// Runs from a first point. An operator that refuses its length would name an argument that the caller never saw.
    /// </summary>
    /// <param name="start">The first point.</param>
    /// <param name="begin">Makes the run, from a copy of it.</param>
    /// <param name="options">When to stop and what to report.</param>
    /// <param name="name">The caller's name for the point.</param>
    public static SolverResult From(
        ReadOnlySpan<double> start, Func<double[], SolverRun> begin, SolverOptions? options, string name = "start")
    {
        int length = start.Length;
        try
        {
            return begin(Ensure.Vector(start, name: name)).Finish(options);
        }
        catch (ArgumentException error) when (Ensure.NeededLength(error, length) is { } needed)
        {
            throw new ArgumentException($"{name} has {length} entries, but {needed} are needed.", name, error);
        }
    }

    private SolverResult Finish(SolverOptions? options)
    {
        options ??= Defaults;
        double[] point = Point.ToArray();
        List<SolverProgress> history = [];
        SolverProgress last = new(0, double.NaN, double.PositiveInfinity), first = last;
        StopReason? reason = null;
        while (reason is null)
        {
            if (options.CancellationToken.IsCancellationRequested)
            {
                reason = StopReason.Canceled;
                break;
            }

            Outcome outcome = Step();
            if (outcome.Failure is { } failure)
            {
                reason = failure;
                break;
            }

            Point.CopyTo(point);
            last = new SolverProgress(last.Iteration + 1, outcome.Objective, outcome.Residual);
            first = last.Iteration == 1 ? last : first;
            if (options.RecordHistory)
            {
                history.Add(last);
            }

            options.Progress?.Report(last);
            reason = last.Residual <= options.Tolerance ? StopReason.Converged
                : last.Objective > first.Objective && last.Residual > RunawayFactor * first.Residual ? StopReason.Diverged
                : outcome.Verdict ?? (last.Iteration == options.MaximumNumberOfIterations ? StopReason.IterationLimit : null);
        }

        return new SolverResult(point, last, reason.Value, history.AsReadOnly());
    }

    protected abstract Outcome Step();

    /// <summary>The result of a step. A verdict is the iteration's own reason to stop after it.</summary>
    protected readonly record struct Outcome(double Objective, double Residual, StopReason? Verdict = null)
    {
        public static Outcome NotANumber => new(double.NaN, double.NaN);

        public static Outcome Overflow => new(double.PositiveInfinity, double.PositiveInfinity);

        /// <summary>Why the step does not count, if it does not. An objective of +∞ alone is only a point outside a domain.</summary>
        public StopReason? Failure =>
            double.IsInfinity(Residual) || double.IsNegativeInfinity(Objective) ? StopReason.Diverged
            : double.IsNaN(Residual) || double.IsNaN(Objective) ? StopReason.NotANumber
            : null;
    }
}
