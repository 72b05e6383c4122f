using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Tests.Solvers;

internal static class Runs
{
    /// <summary>Options for a recorded run of a set length.</summary>
    public static SolverOptions Exactly(int iterations) => new() { Tolerance = 0, MaximumNumberOfIterations = iterations, RecordHistory = true };

    /// <summary>The largest ratio of error to bound along a run: at most 1 if the bound holds throughout.</summary>
    public static double WorstRatio(this SolverResult result, double optimum, Func<double, double> bound)
    {
        Assert.True(
            result.History[0].Objective - optimum > 2 * bound(result.Iterations), $"Standing still would meet the bound in so short a run: {result}");
        return result.History.Max(entry => (entry.Objective - optimum) / bound(entry.Iteration));
    }
}
