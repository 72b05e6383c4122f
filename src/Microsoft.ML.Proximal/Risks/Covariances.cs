using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The means and covariances of the features and the label over some rows, and the squared loss that they imply.</summary>
internal sealed class Covariances
{
    private readonly double[] _withLabel;

    public Covariances(ProductSum sum, double labelShift, Workers workers)
    {
        int width = sum.Selection.Count;
        double shiftedMean = sum.Sum(width) / sum.Weight;
        ReadOnlySpan<double> labelProducts = sum.Products(width);
        OfFeatures = new Gram(centred: true, workers) { IsCovariance = true }.Extend(sum.Selection.Columns, sum, 1);
        LabelMean = labelShift + shiftedMean;
        LabelVariance = Moments.Variance(labelProducts[width] / sum.Weight, shiftedMean);
        _withLabel = new double[width];
        for (int j = 0; j < width && LabelVariance > 0; j++)
        {
            bool isConstant = OfFeatures.Matrix()[j, j] == 0;
            _withLabel[j] = isConstant ? 0 : (labelProducts[j] - (shiftedMean * sum.Sum(j))) / sum.Weight;
        }
    }

    public Gram OfFeatures { get; }

    public double LabelMean { get; }

    public double LabelVariance { get; }

    // Half the residuals' variance plus half their squared mean. Kept apart, neither loses digits to a large mean.
    public (double Loss, double[] Gradient, double MeanResidual) Evaluate(double[] weights, double intercept, double[] centres)
    {
        double[] gradient = new double[weights.Length];
        OfFeatures.Multiply(weights, gradient);
        Vectors.AddScaled(_withLabel, -1, gradient);
        double variance = Math.Max(0, LabelVariance + Vectors.Dot(gradient, weights) - Vectors.Dot(_withLabel, weights));

        double[] offsets = Vectors.Minus(OfFeatures.Means, centres);
        double mean = intercept - LabelMean + Vectors.Dot(offsets, weights);
        Vectors.AddScaled(offsets, mean, gradient);
        return ((variance + (mean * mean)) / 2, gradient, mean);
    }
}
