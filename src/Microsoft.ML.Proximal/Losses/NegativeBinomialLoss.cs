using System.Numerics;
using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>
/// Half the deviance of counts with the mean <c>μ = eᶻ</c> and the variance <c>μ + αμ²</c>:
/// <c>y log(y(1 + αμ) / μ(1 + αy)) + log((1 + αμ) / (1 + αy)) / α</c>. At <c>α = 0</c> it is Poisson's loss.
/// </summary>
/// <param name="Dispersion">The dispersion <c>α</c>, or null if it is still to be estimated.</param>
internal sealed record NegativeBinomialLoss(double? Dispersion) : LogLinkLoss
{
    /// <summary>Keeps the logarithm of a label of 0 finite, before it is multiplied by that 0.</summary>
    private const double LeastRatio = 1e-300;

    private static readonly PoissonLoss Poisson = new();

    /// <summary>Whether the dispersion came from the data, and so counts as a parameter.</summary>
    public bool IsEstimated { get; init; }

    public override bool CanRecede => true;

    public override bool NeedsLabelCounts => true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        double alpha = Dispersion.GetValueOrDefault();
        if (alpha == 0)
        {
            return Poisson.Evaluate(label, score);
        }

        // Far out on both sides the loss is linear.
        Vector<double> near = Vector.ClampNative(score, new(LowestExponent), new(HighestExponent));
        Vector<double> mean = Vector.Exp(near);
        Vector<double> ofMean = Vector<double>.One + (alpha * mean);
        Vector<double> ofLabel = Vector<double>.One + (alpha * label);
        Vector<double> inverse = Vector<double>.One / (mean * ofLabel);
        Vector<double> excess = mean - label;
        Vector<double> first = LogOfRatio(Vector.MaxNative(label * ofMean * inverse, new(LeastRatio)), -excess * inverse);
        Vector<double> second = LogOfRatio(ofMean * mean * inverse, alpha * excess * mean * inverse);
        Vector<double> share = Vector<double>.One / ofMean;
        Vector<double> slope = excess * share;
        Vector<double> value = (label * first) + (second * (1 / alpha)) + (slope * (score - near));
        return new LossTerms(Vector.MaxNative(value, Vector<double>.Zero), slope, mean * share * ofLabel * share) { Prediction = mean };
    }

    public override Loss Calibrate(Pilot pilot) =>
        Dispersion is null ? this with { Dispersion = DispersionEstimate.Of(pilot), IsEstimated = true } : this;

    public override double? LeftOutOfLikelihood(double label)
    {
        if (Dispersion is not (> 0 and var alpha) || label == 0)
        {
            return Poisson.LeftOutOfLikelihood(label);
        }

        double size = 1 / alpha;
        double coefficient = SpecialFunctions.GammaLn(label + size) - SpecialFunctions.GammaLn(size) - SpecialFunctions.GammaLn(label + 1);
        return ((label + size) * Math.Log(1 + (alpha * label))) - (label * Math.Log(alpha * label)) - coefficient;
    }

    public override string? Reject(float label) => label < 0 ? "negative binomial regression needs labels of at least 0" : null;

    /// <summary>The logarithm of a ratio. Near 1, its excess over 1 puts back the digits that it has lost.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> LogOfRatio(Vector<double> ratio, Vector<double> excess)
    {
        Vector<double> lost = (excess - (ratio - Vector<double>.One)) * (Vector<double>.One - excess);
        return Vector.Log(ratio) + Vector.ConditionalSelect(Vector.LessThan(Vector.Abs(excess), new(0.5)), lost, Vector<double>.Zero);
    }
}
