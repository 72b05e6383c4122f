using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The squared loss from the second moments of the features and the label, with no need for the rows.</summary>
internal sealed class GramRisk : Risk
{
    private readonly Moments _training;
    private readonly Moments? _heldOut;
    private readonly Focus _focus;

    public GramRisk(Loss loss, ProductSum training, ProductSum? heldOut, double labelShift, bool hasIntercept, Workers workers)
        : base(loss)
    {
        _training = new Moments(training, labelShift, workers);
        _heldOut = heldOut is null ? null : new Moments(heldOut, labelShift, workers);
        Gram covariance = _training.Covariance;
        Scales = new FeatureScales(covariance.Means, covariance.Diagonal(), _training.LabelMean, training.Weight, hasIntercept);
        Gram hessian = hasIntercept ? covariance : new Gram(centred: false, workers).Extend(covariance.Columns, training, training.Weight);
        _focus = new Focus(covariance.Columns, hessian, new double[covariance.Columns.Length], 1);
    }

    public override FeatureScales Scales { get; }

    public override Evaluation Evaluate(double[] weights, double intercept)
    {
        (double loss, double[] gradient, double bias) = _training.Evaluate(weights, intercept, Scales.Centres);
        double size = Math.Sqrt(_training.LabelVariance), offset = Math.Abs(Scales.LabelMean);
        for (int j = 0; j < weights.Length; j++)
        {
            size += Math.Abs(weights[j]) * Scales.Deviations[j];
            offset += Math.Abs(weights[j] * (Scales.Means[j] - Scales.Centres[j]));
        }

        return new Evaluation(weights, intercept, loss, gradient)
        {
            InterceptSlope = Scales.HasIntercept ? bias : 0,
            SquaredSlope = 2 * loss,
            Pearson = 2 * loss,
            Curvature = 1,
            Noise = 2 * Vectors.Epsilon * ((size * size) + (Math.Abs(bias) * offset) + loss),
        };
    }

    /// <summary>All features are in every working set, as a product costs no more than its non-zeros.</summary>
    public override Focus FocusOn(int[] columns, bool refresh) => _focus;

    public override double HeldOutLoss(Evaluation evaluation) => _heldOut!.Evaluate(evaluation.Weights, evaluation.Intercept, Scales.Centres).Loss;

    private sealed class Moments
    {
        private readonly double[] _withLabel;

        public Moments(ProductSum sum, double labelShift, Workers workers)
        {
            int width = sum.Selection.Count;
            Covariance = new Gram(centred: true, workers) { IsCovariance = true }.Extend(sum.Selection.Columns, sum, sum.Weight);
            double mean = sum.Sum(width) / sum.Weight;
            (LabelMean, LabelVariance) = (labelShift + mean, MomentSum.Variance(sum.Products(width)[width] / sum.Weight, mean));
            _withLabel = new double[width];
            for (int j = 0; j < width && LabelVariance > 0; j++)
            {
                _withLabel[j] = Covariance.Matrix()[j, j] == 0 ? 0 : (sum.Products(width)[j] - (mean * sum.Sum(j))) / sum.Weight;
            }
        }

        public Gram Covariance { get; }

        public double LabelMean { get; }

        public double LabelVariance { get; }

        // Half the residuals' variance plus half their squared mean. Kept apart, neither loses digits to a large mean.
        public (double Loss, double[] Gradient, double MeanResidual) Evaluate(double[] weights, double intercept, double[] centres)
        {
            double[] gradient = new double[weights.Length], offsets = Vectors.Plus(Covariance.Means, -1, centres);
            Covariance.Multiply(weights, gradient);
            Vectors.AddScaled(_withLabel, -1, gradient);
            double variance = Math.Max(0, LabelVariance + Vectors.Dot(gradient, weights) - Vectors.Dot(_withLabel, weights));
            double mean = intercept - LabelMean + Vectors.Dot(offsets, weights);
            Vectors.AddScaled(offsets, mean, gradient);
            return ((variance + (mean * mean)) / 2, gradient, mean);
        }
    }
}
