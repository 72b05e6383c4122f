using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>Finds the null models, and feasible points to start from.</summary>
internal static class StartingPoint
{
    /// <summary>A start whose loss is this many times the null model's gets a better intercept first.</summary>
    private const double FarLoss = 10;

    /// <summary>
    /// An intercept is good enough once a Newton step in it predicts less than this share of the loss. Each try takes a pass.
    /// </summary>
    private const double LevelShare = 1e-3;

    /// <summary>The intercept-only models, or the zero models if there is no intercept.</summary>
    public static Evaluation[] NullModels(Risk risk)
    {
        Point[] points =
            [.. risk.Scales.Select((_, model) => new Point(model, [], [], risk.NullIntercepts(model), StepControl.FirstDamping))];
        return Array.ConvertAll(risk.Evaluate(points), guess =>
        {
            if (guess.Loss <= guess.Noise)
            {
                return WithoutRoundingError(guess);
            }

            // Folds take their null loss only as a rough scale, which is not worth passes of their own.
            return points.Length == 1 ? WithBestIntercept(risk, guess) : guess;
        });
    }

    /// <summary>Feasible points with few non-zero weights and small scores, so that the first working set is small too.</summary>
    /// <param name="risk">The risk.</param>
    /// <param name="set">The feasible set.</param>
    /// <param name="nullModels">The null models.</param>
    /// <param name="fallback">Any feasible weights.</param>
    /// <param name="workers">The threads.</param>
    public static Evaluation[] Feasible(Risk risk, FeasibleSet set, Evaluation[] nullModels, double[] fallback, Workers workers)
    {
        double[] zero = nullModels[0].Weights;
        if (set.Contains(zero))
        {
            return nullModels;
        }

        Scales scales = risk.Scales[0];
        double[] weights = Prox(Regularizer.Of(set), scales, zero, workers) ?? fallback;
        if (!set.IsBox)
        {
            Regularizer sparse = Regularizer.Of(set, scales.Spreads) with { Strength = 1 };
            sparse = sparse with { Strength = sparse.WithoutSplitTerms().Value(weights) };
            weights = Prox(sparse, scales, zero, workers) ?? weights;
        }

        Evaluation[] starts = risk.Evaluate(Array.ConvertAll(nullModels, model => model.Point.MovedTo(weights, model.Intercepts)));
        starts = [.. starts.Zip(nullModels, (start, model) => start.Loss > FarLoss * model.Loss ? WithBestIntercept(risk, start) : start)];
        if (!Array.TrueForAll(starts, start => double.IsFinite(start.Loss + start.SquaredSlope)))
        {
            throw new InvalidOperationException(
                "The loss overflows at the smallest weights that the constraints allow. "
                + "Check the constraints against the features' units.");
        }

        return starts;
    }

    /// <summary>The feasible point whose scores are nearest to those of a given one, or the model's own if none is found.</summary>
    public static Point Nearest(Point point, ModelState model, Workers workers)
    {
        FeasibleSet set = model.Regularizer.Set;
        double[] weights = Vectors.Scatter(point.Values, point.Slots, set.Width);
        double[]? feasible = set.Contains(weights) ? weights : Prox(Regularizer.Of(set), model.Scales, weights, workers);
        return feasible is null ? model.Current.Point : point.MovedTo(feasible, point.Intercepts);
    }

    /// <summary>A metric in which a unit is a unit of score.</summary>
    public static double[] Metric(Scales scales) => Regularizer.Metric(Array.ConvertAll(scales.Spreads, spread => spread * spread));

    private static double[]? Prox(Regularizer regularizer, Scales scales, double[] z, Workers workers)
    {
        double[] x = WholeProx.Of(regularizer, Metric(scales), z, workers, out _);
        return regularizer.Set.Contains(x) ? x : null;
    }

    // Equal labels leave only rounding error, which no feature should be fitted to.
    private static Evaluation WithoutRoundingError(Evaluation exact) => exact with
    {
        Loss = 0,
        WholeLoss = 0,
        Gradient = new double[exact.Gradient.Length],
        InterceptSlopes = new double[exact.Intercepts.Length],
        Imbalance = 0,
        SquaredSlope = 0,
        Pearson = 0,
    };

    /// <summary>Searches along the intercepts' gradient until little is left to gain.</summary>
    private static Evaluation WithBestIntercept(Risk risk, Evaluation start)
    {
        static double SlopeOrZero(Evaluation at, double slope) =>
            slope * slope <= LevelShare * at.Curvature * Math.Abs(at.Loss) ? 0 : slope;

        double slope = SlopeOrZero(start, Vectors.Norm(start.InterceptSlopes));
        if (risk.Loss.IsSquared || slope == 0)
        {
            return start;
        }

        double[] downhill = Vectors.Scaled(-1 / slope, start.InterceptSlopes);
        Evaluation last = start;
        double DescentAt(double distance)
        {
            last = risk.Evaluate(start.Point with { Intercepts = Vectors.Plus(start.Intercepts, distance, downhill) });
            return SlopeOrZero(last, -Vectors.Dot(downhill, last.InterceptSlopes));
        }

        Roots.OfDecreasing(DescentAt, slope, guess: slope / start.Curvature, limit: double.MaxValue, 0, 0);
        return last;
    }
}
