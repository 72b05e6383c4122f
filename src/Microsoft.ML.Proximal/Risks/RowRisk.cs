using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>A risk that makes passes over rows. It turns points into a request, and the answer into evaluations.</summary>
internal abstract class RowRisk(ScalarLoss loss, Fold[] folds, Scales[] scales, Workers workers) : Risk(loss, scales)
{
    /// <summary>No row's curvature is taken as less than this share of the null model's.</summary>
    private const double LeastCurvatureShare = 1e-12;

    private readonly ScalarLoss _loss = loss;
    private readonly double[] _leastCurvatures = Array.ConvertAll(scales, own => LeastCurvatureShare * NullCurvature(loss, own));

    protected Workers Workers => workers;

    /// <summary>The threads for one model's own work.</summary>
    protected Workers ModelWorkers { get; } = workers.Within(folds.Length);

    /// <summary>Lays out points for a pass.</summary>
    /// <param name="points">The points.</param>
    /// <param name="narrowed">The columns that the rows have been narrowed to, or null.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ModelBatch Batch(Point[] points, ColumnSelection? narrowed)
    {
        var weights = new ModelMatrix(narrowed?.Count ?? Scales[0].Width, points.Length);
        var models = new BatchedModel[points.Length];
        var supports = new int[points.Length][];
        for (int k = 0; k < points.Length; k++)
        {
            Point point = points[k];
            supports[k] = narrowed is null ? point.Slots : Vectors.Gather(narrowed.Places, point.Slots);
            weights.SetColumn(k, supports[k], point.Values);
            double bias = point.Intercepts[0] - Vectors.Dot(Vectors.Gather(Scales[point.Model].Centres, point.Slots), point.Values);
            models[k] = new BatchedModel(folds[point.Model], bias, point.Damping, _leastCurvatures[point.Model], point.Limit);
        }

        return new ModelBatch(_loss, weights, Vectors.Union(supports, weights.Rows), models);
    }

    /// <summary>Eliminates the intercept from second derivatives.</summary>
    /// <param name="at">The evaluation that they were taken at.</param>
    /// <param name="columns">The working set.</param>
    /// <param name="hessian">Its Gram matrix, centred on <paramref name="means"/> if there is an intercept.</param>
    /// <param name="means">The columns' means under the rows' curvatures.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected SecondOrder SecondOrder(Evaluation at, int[] columns, Hessian hessian, double[] means)
    {
        Scales own = Scales[at.Point.Model];
        double[] shifts = new double[columns.Length];
        for (int i = 0; own.HasIntercept && i < shifts.Length; i++)
        {
            shifts[i] = own.Spreads[columns[i]] == 0 ? 0 : means[i] - own.Centres[columns[i]];
        }

        return new SecondOrder(hessian, [shifts], [[1 / at.Curvature]]);
    }

    /// <summary>Reads the answer to a pass over a <see cref="Batch"/> of points, whose gradients may be in narrowed columns.</summary>
    protected Evaluation[] Conclude(Point[] points, ColumnSelection? narrowed, LossSums sums)
    {
        var evaluations = new Evaluation[points.Length];
        Workers.For(
            points.Length, points.Length * Cost.Step(sums.Gradient.Rows), k => evaluations[k] = Conclude(points[k], narrowed, sums, k));
        return evaluations;
    }

    private static double NullCurvature(ScalarLoss loss, Scales scales)
    {
        double score = loss.Link(scales.LabelMean);
        return loss.Evaluate(new Vector<double>(scales.LabelMean), new Vector<double>(double.IsFinite(score) ? score : 0)).Curvature[0];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Evaluation Conclude(Point point, ColumnSelection? narrowed, LossSums sums, int k)
    {
        Scales own = Scales[point.Model];
        double share = 1 / own.Weight;
        double slope = sums[k, Total.Slope] * share;
        double[] centres = narrowed is null ? own.Centres : Vectors.Gather(own.Centres, narrowed.Columns);
        double[] spreads = narrowed is null ? own.Spreads : Vectors.Gather(own.Spreads, narrowed.Columns);
        double[] gradient = GC.AllocateUninitializedArray<double>(centres.Length);
        sums.Gradient.GetColumn(k, gradient);
        for (int j = 0; j < gradient.Length; j++)
        {
            gradient[j] = spreads[j] == 0 ? 0 : (gradient[j] * share) - (centres[j] * slope);
        }

        double squaredSlope = sums[k, Total.SquaredSlope] * share;
        double curvature = sums[k, Total.Curvature] * share;
        double heldOutShare = 1 / folds[point.Model].HeldOutWeight;
        bool needsBalancing = own.HasIntercept && !Loss.IsSquared && slope != 0;
        var evaluation = new Evaluation(point, gradient)
        {
            Loss = sums[k, Total.TrimmedLoss] * share,
            WholeLoss = sums[k, Total.Loss] * share,
            Noise = Noise(point, sums[k, Total.AbsoluteTrimmedLoss] * share, squaredSlope, curvature),
            InterceptSlopes = [own.HasIntercept ? slope : 0],
            Imbalance = needsBalancing ? 2 * Math.Abs(slope) / ((sums[k, Total.AbsoluteSlope] * share) + Math.Abs(slope)) : 0,
            MeanPrediction = sums[k, Total.Prediction] * share,
            SmoothingError = sums[k, Total.SmoothingError] * share,
            SquaredSlope = squaredSlope,
            Pearson = Loss.IsSmoothed ? double.MaxValue : sums[k, Total.Pearson] * share,
            Curvature = curvature,
            HeldOut = new HeldOutLoss(
                sums[k, Loss.IsSmoothed ? Total.HeldOutLoss : Total.HeldOutTrimmedLoss] * heldOutShare,
                sums[k, Total.HeldOutLoss] * heldOutShare,
                sums[k, Total.HeldOutInlierLoss] * heldOutShare)
            {
                NeededLimit = sums.Ranges[k].LimitFor(folds[point.Model]),
            },
        };
        return narrowed is null ? evaluation : evaluation with { Weights = point.WeightsIn(narrowed.Columns, own.Width) };
    }
}
