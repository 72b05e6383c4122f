using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>
/// Fits Huber's loss to the data. An open threshold becomes 1.345 robust standard deviations of the residuals, which keeps
/// 95% of the efficiency of least squares on Gaussian noise. The residuals are those of a <see cref="Pilot"/>.
/// </summary>
internal static class HuberCalibration
{
    /// <summary>One over the median of a standard Gaussian's absolute value.</summary>
    private const double DeviationsPerMedian = 1 / 0.6744897501960817;

    private const double ThresholdInDeviations = 1.345;

    /// <summary>Labels beyond this many robust deviations, or thresholds, are outliers whose size is trimmed.</summary>
    private const double ReachInDeviations = 3;

    /// <summary>The least threshold, as a share of the labels' spread, for data that is mostly fitted exactly.</summary>
    private const double Floor = 1e-3;

    /// <summary>A mean slope of this share of the threshold is rounding error.</summary>
    private const double NegligiblePull = 1e-13;

    /// <summary>The rounds end with one that leaves more than this share of the threshold.</summary>
    private const double Settled = 0.9;

    /// <summary>The deviation of the rows' slopes on Gaussian noise, in thresholds.</summary>
    private const double SlopeDeviation = 0.6;

    public static HuberLoss Calibrate(HuberLoss loss, Pilot pilot) => WithThreshold(loss.Threshold ?? EstimateThreshold(pilot), pilot);

    private static HuberLoss WithThreshold(double threshold, Pilot pilot)
    {
        double centre = Median(pilot.Labels);
        double deviation = DeviationsPerMedian * Median(pilot.Distances(centre));
        return new HuberLoss(threshold)
        {
            Centre = centre,
            Reach = ReachInDeviations * Math.Max(deviation, threshold),
            Location = Location(pilot.Labels, centre, threshold),
        };
    }

    private static double Median((double Value, double Weight)[] sorted) => ValueCounts.Quantile(sorted, 0.5);

    /// <summary>The constant that the labels' clipped residuals balance at. It lies within a threshold of their median.</summary>
    private static double Location((double Label, double Weight)[] labels, double median, double threshold)
    {
        double Pull(double score) => labels.Sum(count => count.Weight * Math.Clamp(count.Label - score, -threshold, threshold));

        double pull = Pull(median);
        double side = Math.Sign(pull);
        double total = labels.Sum(count => count.Weight);
        double negligible = NegligiblePull * threshold * total;
        if (Math.Abs(pull) <= negligible)
        {
            return median;
        }

        double PullAt(double distance) => side * Pull(median + (side * distance));

        return median + (side * Roots.OfDecreasing(PullAt, side * pull, side * pull / total, threshold, negligible, negligible));
    }

    private static double EstimateThreshold(Pilot pilot)
    {
        double centre = Median(pilot.Labels);
        if (pilot.Spread(centre) is not { } spread)
        {
            return centre == 0 ? 1 : Math.Abs(centre);
        }

        double threshold = ThresholdInDeviations * DeviationsPerMedian * spread;
        for (int round = 0; round < Pilot.MostRounds; round++)
        {
            pilot.Fit(WithThreshold(threshold, pilot), SlopeDeviation * threshold, isRough: true);
            double deviation = DeviationsPerMedian * Median(pilot.Residuals()) / Math.Sqrt(pilot.ResidualShare);
            double previous = threshold;
            threshold = Math.Max(ThresholdInDeviations * deviation, Floor * spread);
            if (threshold > Settled * previous)
            {
                break;
            }
        }

        return threshold;
    }
}
