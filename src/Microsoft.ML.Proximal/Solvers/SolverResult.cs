namespace Microsoft.ML.Proximal.Solvers;

/// <summary>What a solver found. After a NaN or an overflow, it describes the last iteration before that.</summary>
public sealed class SolverResult
{
    private readonly SolverProgress _last;

    internal SolverResult(double[] point, SolverProgress last, StopReason stopReason, IReadOnlyList<SolverProgress> history) =>
        (Point, _last, StopReason, History) = (point, last, stopReason, history);

    /// <summary>The point, in a new array that belongs to the caller.</summary>
    public double[] Point { get; }

    /// <summary>The objective at <see cref="Point"/>, or NaN if no iteration was completed.</summary>
    public double Objective => _last.Objective;

    /// <summary>The solver's measure of the distance from an answer, or infinity if no iteration was completed.</summary>
    public double Residual => _last.Residual;

    /// <summary>The number of iterations completed.</summary>
    public int Iterations => _last.Iteration;

    /// <summary>Why the solver stopped.</summary>
    public StopReason StopReason { get; }

    /// <summary>Whether the residual fell to the tolerance.</summary>
    public bool Converged => StopReason == StopReason.Converged;

    /// <summary>An entry for each iteration if <see cref="SolverOptions.RecordHistory"/> was set, and otherwise empty.</summary>
    public IReadOnlyList<SolverProgress> History { get; }

    /// <summary>Describes the outcome in one line.</summary>
    public override string ToString() =>
        FormattableString.Invariant($"{StopReason} after {Iterations} iterations: objective {Objective:G10}, residual {Residual:G3}");
}
