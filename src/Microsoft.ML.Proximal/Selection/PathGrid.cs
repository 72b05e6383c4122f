using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Automatic grids of L1 penalties, largest first. Making one leaves the solver at the solution for its first.</summary>
internal static class PathGrid
{
    /// <summary>The points of a search's grid, from where the data begins to have a say.</summary>
    private const int SearchLength = 100;

    /// <summary>The points that a search spends on penalties above those.</summary>
    private const int LeadIn = 15;

    /// <summary>The last penalty over the first, as in glmnet. Wide data is interpolated far sooner than tall data.</summary>
    private const double WideRatio = 1e-2, TallRatio = 1e-4;

    /// <summary>How closely the start is found. A search needs it only to within a stride, which saves twenty proximal steps.</summary>
    private const double PathPrecision = 1e-8, SearchPrecision = 0.2;

    /// <summary>A solver can go straight to this share of the penalty that it is at. Further down, it may lose its way.</summary>
    private const double LongestJump = 0.008;

    /// <summary>The ratio of neighbouring penalties on the rest of the way.</summary>
    private const double ApproachRatio = 0.7;

    /// <summary>With this many rows for each feature, no working set comes near to interpolating them.</summary>
    private const int TallRows = 10;

    public static double[] ForPath(ProximalNewton solver, TrainingSet data, int count, double? minimumRatio) =>
        Logarithmic(PathStart.Find(solver, data.Settings, PathPrecision), minimumRatio ?? DefaultRatio(data), count);

    /// <summary>
    /// The penalties to choose among. Where constraints exclude 0, the solution can go on changing far above the penalty
    /// that would zero all weights without them, and the useful ones still lie below that.
    /// </summary>
    /// <returns>The penalties, and how many of them lead in to the useful ones.</returns>
    public static (double[] Strengths, int LeadIn) ForSearch(ProximalNewton solver, TrainingSet data)
    {
        double start = PathStart.Find(solver, data.Settings, SearchPrecision);
        double free = PathStart.WithoutConstraints(solver.Models[0]);
        if (free == 0 || start <= 2 * free)
        {
            return (Logarithmic(start, DefaultRatio(data), SearchLength), 0);
        }

        double[] leadIn = Logarithmic(start, free / start, LeadIn + 1)[..^1];
        return ([.. leadIn, .. Logarithmic(free, DefaultRatio(data), SearchLength)], LeadIn);
    }

    /// <summary>
    /// The penalties to pass on the way from one to a far weaker one. Near interpolation, a subproblem that starts far from its
    /// face is almost a linear program, on which gradient steps creep.
    /// </summary>
    public static double[] Approach(double from, double to, TrainingSet data)
    {
        double first = LongestJump * from;
        if (to == 0 || to >= first || data.Census.Rows >= (double)TallRows * data.Width)
        {
            return [];
        }

        int count = (int)Math.Ceiling(Math.Log(to / first) / Math.Log(ApproachRatio));
        return Logarithmic(first, to / first, count + 1)[..^1];
    }

    private static double DefaultRatio(TrainingSet data) => data.IsWide ? WideRatio : TallRatio;

    public static double[] Logarithmic(double start, double ratio, int count) => start == 0 || count == 1
        ? [start]
        : Array.ConvertAll(Vectors.Range(count), point => start * Math.Pow(ratio, point / (count - 1.0)));
}
