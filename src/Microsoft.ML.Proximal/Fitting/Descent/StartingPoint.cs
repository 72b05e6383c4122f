using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Finds the null model, and feasible points to start from.</summary>
internal static class StartingPoint
{
    /// <summary>The intercept-only model, or the zero model if there is no intercept.</summary>
    public static Evaluation NullModel(Risk risk)
    {
        double guess = risk.Scales.HasIntercept ? risk.Loss.ConstantScore(risk.Scales.LabelMean) : 0;
        Evaluation model = risk.Evaluate(new double[risk.Scales.Means.Length], guess);

        // Equal labels leave only rounding error, which no feature should be fitted to.
        return model.Loss <= model.Noise
            ? model with { Loss = 0, Gradient = new double[model.Gradient.Length], InterceptSlope = 0, SquaredSlope = 0, Pearson = 0 }
            : WithBestIntercept(risk, model);
    }

    /// <summary>A feasible point with few non-zero weights and small scores, so that the first working set is small too.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="set">The feasible set.</param>
    /// <param name="nullModel">The null model.</param>
    /// <param name="fallback">Any feasible weights.</param>
    /// <param name="workers">The threads.</param>
    public static Evaluation Feasible(Risk risk, FeasibleSet set, Evaluation nullModel, double[] fallback, Workers workers)
    {
        double[] zero = nullModel.Weights;
        if (set.Contains(zero))
        {
            return nullModel;
        }

        double[] weights = Nearest(risk, set, zero, workers) ?? fallback;
        if (!set.IsBox)
        {
            Regularizer sparse = Regularizer.Of(set) with { L1 = risk.Scales.Spreads, Strength = 1 };
            sparse = sparse with { Strength = sparse.WithoutSplitTerms().Value(weights) };
            weights = Prox(risk, sparse, zero, workers) ?? weights;
        }

        Evaluation start = risk.Evaluate(weights, nullModel.Intercept);
        return start.Loss > 10 * nullModel.Loss ? WithBestIntercept(risk, start) : start;
    }

    /// <summary>The feasible point whose scores are nearest to those of some weights, or null if none is found.</summary>
    public static double[]? Nearest(Risk risk, FeasibleSet set, double[] weights, Workers workers) => Prox(risk, Regularizer.Of(set), weights, workers);

    /// <summary>A metric in which a unit is a unit of score.</summary>
    public static double[] Metric(Risk risk, double[] point) => Regularizer.Metric(Array.ConvertAll(risk.Scales.Spreads, spread => spread * spread), point);

    private static double[]? Prox(Risk risk, Regularizer regularizer, double[] z, Workers workers) =>
        ModelSolver.Prox(regularizer, Metric(risk, z), z, workers, out _) is var x && regularizer.Set.Contains(x) ? x : null;

    private static Evaluation WithBestIntercept(Risk risk, Evaluation start)
    {
        double slope = Math.Abs(start.InterceptSlope), negligible = 1e-10 * Math.Min(1e3 * slope, Math.Sqrt(start.SquaredSlope));
        if (risk.Loss.IsSquared || slope <= 1e-9 * Math.Sqrt(start.SquaredSlope))
        {
            return start;
        }

        Evaluation last = start;
        double downhill = -Math.Sign(start.InterceptSlope);
        Roots.OfDecreasing(
            distance => -downhill * (last = risk.Evaluate(start.Weights, start.Intercept + (downhill * distance))).InterceptSlope,
            slope,
            slope / start.Curvature,
            double.MaxValue,
            negligible,
            negligible);
        return last;
    }
}
