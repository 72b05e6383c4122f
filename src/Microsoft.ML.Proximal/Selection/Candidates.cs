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

    /// <summary>Ridge starts at this multiple of a bound on the loss's curvature, where it leaves next to no model.</summary>
    private const double StrongestRidge = 10;

    /// <summary>Its grid ends at this share of a typical feature's curvature, where it hardly acts.</summary>
    private const double WeakestRidge = 1e-2;

    /// <summary>Ridge changes more slowly than the lasso. A search takes every fourth point, so it strides half a decade.</summary>
    private const int RidgePointsPerDecade = 8;

    /// <summary>Returns them, with the user's own choice of standardizing first.</summary>
    /// <param name="whole">The solver for all rows, whose regularizer is left as the last candidate had it.</param>
    /// <param name="data">The data.</param>
    public static Candidate[] Of(ProximalNewton whole, TrainingSet data)
    {
        Penalties given = data.Settings.Penalties;
        Penalties[] scalings = data.Settings.TuneStandardization ? [given, given with { Standardize = !given.Standardize }] : [given];
        return [.. scalings.SelectMany(scaling => For(scaling, whole, data))];
    }

    private static IEnumerable<Candidate> For(Penalties given, ProximalNewton whole, TrainingSet data)
    {
        FitSettings settings = data.Settings;
        ModelState model = whole.Models[0];
        if (given != settings.Penalties)
        {
            model.Regularizer = data.Regularizer(model.Scales, given);
        }

        Candidate lasso = Lasso(given with { L1 = 0 }, whole, data);
        yield return lasso;
        if (!settings.TuneL2)
        {
            yield break;
        }

        double[] units = data.Regularizer(model.Scales, given with { L2 = 1 }).L2;
        if (Curvatures(model, units) is not { } curvatures)
        {
            yield break;
        }

        double start = PathStart.WithoutConstraints(model);
        if (settings.L1Regularization is null && lasso.Grid[0] > 0 && start > 0)
        {
            yield return lasso with { L2Rate = ElasticShare * curvatures.OfLeaders / start };
        }

        double weakestL1 = lasso.IsExhaustive ? lasso.Grid[^1] : 0;
        double strongest = StrongestRidge * curvatures.Total;
        double ratio = WeakestRidge * curvatures.Median / strongest;
        int count = 1 + (int)Math.Ceiling(-RidgePointsPerDecade * Math.Log10(ratio));
        yield return new Candidate(given with { L1 = weakestL1 }, L1Rate: 0, L2Rate: 1, PathGrid.Logarithmic(strongest, ratio, count));
    }

    private static Candidate Lasso(Penalties origin, ProximalNewton whole, TrainingSet data)
    {
        double[] given = data.Settings.L1Regularization is { } l1 ? [l1] : data.Settings.L1Values;
        (double[] grid, int leadIn) = given.Length > 0 ? (given, 0) : PathGrid.ForSearch(whole, data);
        return new Candidate(origin, L1Rate: 1, L2Rate: 0, grid) { LeadIn = leadIn, IsExhaustive = given.Length > 0 || grid.Length == 1 };
    }

    /// <summary>The null model's curvatures in the weights that <c>λ₂</c> reaches, in units of <c>λ₂</c>. It is null if it reaches none that matters.</summary>
    /// <returns>Their sum, their median, and their mean under the squared gradients.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Total, double Median, double OfLeaders)? Curvatures(ModelState model, double[] units)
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
        return weighted > 0 ? (curvatures.Sum(), curvatures[curvatures.Count / 2], weighted / pulls) : null;
    }
}
