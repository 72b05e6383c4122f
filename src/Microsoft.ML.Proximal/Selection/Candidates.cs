using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Lists the kinds of penalty to choose among: the lasso and, to tune <c>λ₂</c>, an elastic net and ridge.</summary>
internal static class Candidates
{
    /// <summary>
    /// The elastic net's <c>λ₂</c> where its path starts, over the loss's curvature. Its weights are then as much shrunk as
    /// selected, which puts it about halfway between the other two.
    /// </summary>
    private const double ElasticShare = 3;

    /// <summary>Ridge starts where it leaves at most one degree of freedom for this many rows, which are too few to overfit.</summary>
    private const double RowsPerFreedom = 10;

    /// <summary>
    /// Its grid ends at this share of a typical feature's curvature, where it hardly acts, and is at least two strides long.
    /// </summary>
    private const double WeakestRidge = 1e-3, ShortestRatio = 1e-2;

    /// <summary>Ridge changes far more slowly than the lasso. A search takes every fourth point, so it strides a decade.</summary>
    private const int RidgePointsPerDecade = 4;

    /// <summary>
    /// With so many rows the curve is smooth enough for strides twice as long, and with so many values that saves a third of the time.
    /// </summary>
    private const long ManyRows = 2_500, ManyValues = 100_000;

    /// <summary>Returns them, with the user's own choice of standardizing first.</summary>
    /// <param name="whole">The solver for all rows, whose regularizer is left as the last candidate had it.</param>
    /// <param name="data">The data.</param>
    public static Candidate[] Of(ProximalNewton whole, TrainingSet data)
    {
        Penalties given = data.Settings.Penalties;
        Penalties[] scalings = data.Settings.TuneStandardization ? [given, given with { Standardize = !given.Standardize }] : [given];
        return [.. scalings.SelectMany(scaling => For(scaling, whole, data))];
    }

    private static Candidate[] For(Penalties given, ProximalNewton whole, TrainingSet data)
    {
        FitSettings settings = data.Settings;
        ModelState model = whole.Models[0];
        if (given != settings.Penalties)
        {
            model.Regularizer = data.Regularizer(model.Scales, given);
        }

        Candidate lasso = Lasso(given with { L1 = 0 }, whole, data);
        if (!settings.TuneL2 || CurvaturesOf(model, data.Regularizer(model.Scales, given with { L2 = 1 }).L2) is not { } curvatures)
        {
            return [lasso];
        }

        Candidate ridge = Ridge(given with { L1 = lasso.IsExhaustive ? lasso.Grid[^1] : 0 }, curvatures, data.SampleSize);
        double start = PathStart.WithoutConstraints(model);
        if (lasso.Grid is [0])
        {
            return [ridge];
        }

        return settings.L1Regularization is null && start > 0
            ? [lasso, ElasticNet(lasso, curvatures.OfLeaders / start), ridge]
            : [lasso, ridge];
    }

    // Its curve is flatter than the lasso's, so every other point will do.
    private static Candidate ElasticNet(Candidate lasso, double evenRate) => lasso with
    {
        L2Rate = ElasticShare * evenRate,
        Grid = lasso.IsExhaustive ? lasso.Grid : [.. lasso.Grid.Where((_, point) => point % 2 == 0)],
        LeadIn = lasso.LeadIn / 2,
    };

    private static Candidate Ridge(Penalties origin, Curvatures curvatures, double rows)
    {
        double strongest = RowsPerFreedom * curvatures.Total / rows;
        double ratio = Math.Min(WeakestRidge * curvatures.Median / strongest, ShortestRatio);
        int count = 1 + (int)Math.Ceiling(-RidgePointsPerDecade * Math.Log10(ratio));
        return new Candidate(origin, L1Rate: 0, L2Rate: 1, PathGrid.Logarithmic(strongest, ratio, count));
    }

    private static Candidate Lasso(Penalties origin, ProximalNewton whole, TrainingSet data)
    {
        double[] given = data.Settings.L1Regularization is { } l1 ? [l1] : data.Settings.L1Values;
        (double[] grid, int leadIn) = given.Length > 0 ? (given, 0) : PathGrid.ForSearch(whole, data);
        bool isLarge = data.Census.Rows >= ManyRows && data.Census.NonZeros >= ManyValues;
        return new Candidate(origin, L1Rate: 1, L2Rate: 0, grid)
        {
            LeadIn = leadIn,
            IsExhaustive = given.Length > 0 || grid.Length == 1,
            Stride = isLarge ? 2 * Candidate.UsualStride : Candidate.UsualStride,
        };
    }

    /// <summary>Returns null if <c>λ₂</c> reaches no weight that matters.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Curvatures? CurvaturesOf(ModelState model, double[] units)
    {
        var curvatures = new List<double>();
        double pulls = 0;
        double weighted = 0;
        for (int j = 0; j < units.Length; j++)
        {
            double spread = model.Scales.Spreads[j];
            if (units[j] > 0 && spread > 0)
            {
                double curvature = model.NullModel.Curvature * spread * spread / units[j];
                double pull = model.NullModel.Gradient[j] * model.NullModel.Gradient[j] / units[j];
                curvatures.Add(curvature);
                pulls += pull;
                weighted += pull * curvature;
            }
        }

        curvatures.Sort();
        return weighted > 0 ? new Curvatures(curvatures.Sum(), curvatures[curvatures.Count / 2], weighted / pulls) : null;
    }

    /// <summary>The null model's curvatures in the weights that <c>λ₂</c> reaches, in units of <c>λ₂</c>.</summary>
    /// <param name="Total">Their sum.</param>
    /// <param name="Median">Their median.</param>
    /// <param name="OfLeaders">Their mean under the squared gradients.</param>
    private sealed record Curvatures(double Total, double Median, double OfLeaders);
}
