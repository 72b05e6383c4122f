using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The squared loss from the second moments of the features and the label, with no need for the rows.</summary>
internal sealed class CrossProductRisk : Risk
{
    private readonly FoldMoments[] _folds;
    private readonly Workers _workers;

    private CrossProductRisk(FoldMoments[] folds, Workers workers)
        : base(new SquaredLoss(), Array.ConvertAll(folds, fold => fold.Scales))
    {
        _folds = folds;
        _workers = workers;
    }

    public static CrossProductRisk Of(CrossProducts products, Fold[] folds, bool hasIntercept, Workers workers) =>
        new(Array.ConvertAll(folds, fold => new FoldMoments(products, fold, hasIntercept, workers.Within(folds.Length))), workers);

    public override Evaluation[] Evaluate(Point[] points)
    {
        var evaluations = new Evaluation[points.Length];
        double cost = points.Length * Cost.MatrixProduct(Scales[0].Width);
        _workers.For(points.Length, cost, k => evaluations[k] = _folds[points[k].Model].Evaluate(points[k]));
        return evaluations;
    }

    /// <summary>All features are in every working set, as a product costs no more than its non-zeros.</summary>
    public override Subspace Restrict(int[] columns, HessianRequest[] requests) =>
        new(_folds[0].Columns, Array.ConvertAll(requests, request => _folds[request.At.Point.Model].SecondOrder));

    private sealed class FoldMoments
    {
        private readonly Covariances _training;
        private readonly Covariances? _heldOut;

        public FoldMoments(CrossProducts products, Fold fold, bool hasIntercept, Workers workers)
        {
            ProductSum training = products.Of(fold.Training);
            _training = new Covariances(training, products.LabelShift, workers);
            _heldOut = fold.HeldOut is { } judges ? new Covariances(products.Of(judges), products.LabelShift, workers) : null;

            Gram covariance = _training.OfFeatures;
            Gram hessian = hasIntercept ? covariance : new Gram(centred: false, workers).Extend(Columns, training, 1);
            Scales = new Scales(covariance.Means, covariance.Diagonal(), _training.LabelMean, training.Weight, hasIntercept);
            SecondOrder = new SecondOrder(hessian, [new double[Columns.Length]], [[1]]);
        }

        public int[] Columns => _training.OfFeatures.Columns;

        public Scales Scales { get; }

        public SecondOrder SecondOrder { get; }

        public Evaluation Evaluate(Point point)
        {
            double[] weights = Vectors.Scatter(point.Values, point.Slots, Scales.Width);
            (double loss, double[] gradient, double meanResidual) = _training.Evaluate(weights, point.Intercepts[0], Scales.Centres);
            double heldOut = _heldOut?.Evaluate(weights, point.Intercepts[0], Scales.Centres).Loss ?? 0;

            // The sizes of the terms that cancel in the residuals' spread, and in their mean.
            double size = Math.Sqrt(_training.LabelVariance);
            double offset = Math.Abs(Scales.LabelMean);
            foreach (int j in point.Slots)
            {
                size += Math.Abs(weights[j]) * Scales.Deviations[j];
                offset += Math.Abs(weights[j] * (Scales.Means[j] - Scales.Centres[j]));
            }

            return new Evaluation(point, gradient)
            {
                Weights = weights,
                Loss = loss,
                WholeLoss = loss,
                Noise = 2 * Vectors.Epsilon * ((size * size) + (Math.Abs(meanResidual) * offset) + loss),
                InterceptSlopes = [Scales.HasIntercept ? meanResidual : 0],
                SquaredSlope = 2 * loss,
                Pearson = 2 * loss,
                Curvature = 1,
                HeldOut = new HeldOutLoss(heldOut, heldOut, heldOut),
            };
        }
    }
}
