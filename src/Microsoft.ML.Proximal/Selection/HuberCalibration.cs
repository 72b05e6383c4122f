using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Fits a lasso under Huber's loss that has none of the user's penalties, starting from an earlier one if there is any.</summary>
internal delegate HuberPilot HuberPilotFit(HuberLoss loss, double strength, Point? start);

/// <summary>A pilot's solution, and the median of its absolute residuals.</summary>
internal sealed record HuberPilot(Point Point, double MedianResidual);

/// <summary>
/// Fits Huber's loss to the data. An open threshold becomes 1.345 robust standard deviations of the residuals, which keeps
/// 95% of the efficiency of least squares on Gaussian noise. The residuals are those of a pilot lasso that knows none of the
/// user's penalties.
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

    private const int MaximumRounds = 10;

    /// <summary>The rounds end with one that leaves more than this share of the threshold.</summary>
    private const double Settled = 0.9;

    /// <summary>With more features than this, or than half the rows, the pilot must select among them.</summary>
    private const int MostUnselectedFeatures = 1000;

    /// <summary>The deviation of the rows' slopes on Gaussian noise, in thresholds.</summary>
    private const double SlopeDeviation = 0.6;

    /// <summary>A penalty, in thresholds, that fits nearly in full, as collinear features need.</summary>
    private const double WeakPenalty = 1e-3;

    /// <summary>Weights that are small multiples count as copies. More copies would claim a precision that wide data lacks.</summary>
    private const double MostCopiesPerRow = 3;

    public static Accuracy PilotAccuracy { get; } = new(Tolerance: 1e-7, MaximumSteps: 10_000);

    public static HuberLoss Calibrate(HuberLoss loss, TrainingSet data) =>
        Calibrate(loss, data.Census, data.Width, (pilot, strength, start) => FitPilot(data, pilot, strength, start));

    /// <summary>The same for any kind of model, given its number of features and how to fit it.</summary>
    public static HuberLoss Calibrate(HuberLoss loss, RowCensus census, int width, HuberPilotFit fit) =>
        WithThreshold(loss.Threshold ?? EstimateThreshold(census, width, fit), census);

    /// <summary>The median absolute residual of a linear model of some rows, whose intercept is its score at some centres.</summary>
    public static double MedianResidual(RowSource rows, Point point, double[] centres, Workers workers)
    {
        double[] weights = Vectors.Scatter(point.Values, point.Slots, centres.Length);
        double bias = point.Intercepts[0] - Vectors.Dot(centres, weights);
        using var matrix = new ModelMatrix(weights.Length, 1);
        matrix.SetColumn(0, weights);
        return Median(rows.Answer(new ResidualPass(matrix, Vectors.Support(weights), bias), workers).Counts.ToArray());
    }

    private static HuberLoss WithThreshold(double threshold, RowCensus census)
    {
        (double Label, double Weight)[] labels = census.Labels;
        double centre = Median(labels);
        double deviation = DeviationsPerMedian * Median(Distances(labels, centre));
        return new HuberLoss(threshold)
        {
            Centre = centre,
            Reach = ReachInDeviations * Math.Max(deviation, threshold),
            Location = Location(labels, centre, threshold),
        };
    }

    private static double Median((double Value, double Weight)[] sorted) => ValueCounts.Quantile(sorted, 0.5);

    private static (double Value, double Weight)[] Distances((double Label, double Weight)[] labels, double centre) =>
        [.. labels.Select(count => (Math.Abs(count.Label - centre), count.Weight)).Order()];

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

    private static double EstimateThreshold(RowCensus census, int width, HuberPilotFit fit)
    {
        double centre = Median(census.Labels);
        (double Value, double Weight)[] distances = Array.FindAll(Distances(census.Labels, centre), distance => distance.Value > 0);
        if (distances.Length == 0)
        {
            return centre == 0 ? 1 : Math.Abs(centre);
        }

        // Wide data must not be interpolated: the universal penalty σ√(2 log p / n) keeps features of pure noise out.
        bool isWide = width > Math.Min(MostUnselectedFeatures, census.Rows / 2);
        double rows = census.Copies <= MostCopiesPerRow * census.EffectiveRows ? census.Copies : census.EffectiveRows;
        double penalty = isWide ? SlopeDeviation * Math.Sqrt(2 * Math.Log(width) / rows) : WeakPenalty;

        double spread = Median(distances);
        double threshold = ThresholdInDeviations * DeviationsPerMedian * spread;
        Point? start = null;
        for (int round = 0; round < MaximumRounds; round++)
        {
            HuberPilot pilot = fit(WithThreshold(threshold, census), penalty * threshold, start);
            double deviation = DeviationsPerMedian * pilot.MedianResidual;
            start = pilot.Point;

            // Each weight takes a degree of freedom.
            double freedom = isWide ? 1 : 1 - (start.Slots.Length / census.Copies);
            double previous = threshold;
            threshold = Math.Max(ThresholdInDeviations * deviation / Math.Sqrt(freedom), Floor * spread);
            if (threshold > Settled * previous)
            {
                break;
            }
        }

        return threshold;
    }

    private static HuberPilot FitPilot(TrainingSet data, HuberLoss loss, double strength, Point? start)
    {
        Risk risk = data.Risk(loss, [Fold.Whole]);
        Scales scales = risk.Scales[0];
        Regularizer lasso = Regularizer.Of(FeasibleSet.Of(scales.Width, [], []), scales.Spreads);
        var solver = new ProximalNewton(risk, [lasso], new double[scales.Width], data.Settings.Accelerated, data.Workers, start);
        Point point = solver.Solve(strength, PilotAccuracy).Evaluation.Point;
        return new HuberPilot(point, MedianResidual(data.Rows, point, scales.Centres, data.Workers));
    }
}
