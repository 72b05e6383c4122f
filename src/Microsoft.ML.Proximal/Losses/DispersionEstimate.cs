using MathNet.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>
/// The negative binomial's dispersion by maximum likelihood. It takes turns between a <see cref="Pilot"/> fit at one dispersion
/// and the best dispersion for that fit's means. The two hardly depend on each other, so two or three rounds do.
/// </summary>
internal static class DispersionEstimate
{
    /// <summary>A dispersion that adds less than this share to the variance of the mean count is none.</summary>
    private const double LeastExcess = 1e-3;

    /// <summary>Far beyond that of any real counts.</summary>
    private const double MostDispersion = 1e6;

    /// <summary>After a round that changes the variance by less than this share, the next would change it a hundred times less.</summary>
    private const double Settled = 0.01;

    /// <summary>The share to which the root is found.</summary>
    private const double Precision = 1e-5;

    public static double Of(Pilot pilot)
    {
        double total = pilot.Labels.Sum(count => count.Weight);
        double mean = pilot.Labels.Sum(count => count.Weight * count.Label) / total;
        if (mean == 0)
        {
            return 0;
        }

        double dispersion = Best(pilot.Labels, [(Math.Log(mean), total)], [(Math.Log(mean), mean * total)], mean);
        for (int round = 0; round < Pilot.MostRounds; round++)
        {
            pilot.Fit(new NegativeBinomialLoss(dispersion), Math.Sqrt(mean / (1 + (dispersion * mean))));
            ((double, double)[] byWeight, (double, double)[] byLabel) = pilot.Scores();
            double previous = dispersion;
            dispersion = Best(pilot.Labels, byWeight, byLabel, mean);
            if (Math.Abs(dispersion - previous) * mean <= Settled * (1 + (dispersion * mean)))
            {
                break;
            }
        }

        return dispersion;
    }

    /// <summary>
    /// The root of the log-likelihood's derivative in <c>θ = 1/α</c>, which is a sum over labels and two sums over scores.
    /// </summary>
    private static double Best(
        (double Label, double Weight)[] labels, (double Score, double Weight)[] byWeight, (double Score, double Weight)[] byLabel, double mean)
    {
        (double Mean, double Weight)[] means = Array.ConvertAll(byWeight, count => (Math.Exp(count.Score), count.Weight));
        (double Mean, double Weight)[] meansByLabel = Array.ConvertAll(byLabel, count => (Math.Exp(count.Score), count.Weight));
        double Slope(double logDispersion)
        {
            double size = Math.Exp(-logDispersion);
            double atZero = SpecialFunctions.DiGamma(size);
            return labels.Sum(count => count.Weight * (SpecialFunctions.DiGamma(count.Label + size) - atZero))
                + means.Sum(count => count.Weight * ((count.Mean / (size + count.Mean)) - Math.Log(1 + (count.Mean / size))))
                - meansByLabel.Sum(count => count.Weight / (size + count.Mean));
        }

        double least = Math.Log(Math.Min(LeastExcess / mean, 1));
        double most = Math.Log(MostDispersion);
        if (Slope(least) >= 0)
        {
            return 0;
        }

        while (most - least > Precision)
        {
            double middle = (least + most) / 2;
            (least, most) = Slope(middle) < 0 ? (middle, most) : (least, middle);
        }

        return Math.Exp((least + most) / 2);
    }
}
