using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Chooses Huber's threshold as 1.345 robust standard deviations of the residuals, which keeps 95% of the efficiency of
/// least squares on Gaussian noise. The residuals are those of a pilot lasso that knows none of the user's penalties.
/// </summary>
internal static class HuberThreshold
{
    /// <summary>1.345 over the median of a standard Gaussian's absolute value.</summary>
    private const double PerMedianDeviation = 1.345 / 0.6744897501960817;

    /// <summary>The least threshold, as a share of the labels' spread, for data that is mostly fitted exactly.</summary>
    private const double Floor = 1e-3;

    private const int MaximumRounds = 10;

    public static double Estimate(TrainingSet data)
    {
        Workers workers = data.Settings.Workers;
        double[] weights = new double[data.Width];
        double centre = WeightedMedian.Of(data.Rows, weights, residual => residual, workers) ?? 0;
        if (WeightedMedian.Of(data.Rows, weights, residual => residual == centre ? double.NaN : Math.Abs(residual - centre), workers) is not { } spread)
        {
            return centre == 0 ? 1 : Math.Abs(centre);
        }

        double threshold = PerMedianDeviation * spread, bias = centre;
        for (int round = 0; round < MaximumRounds; round++)
        {
            Risk risk = data.Risk(new HuberLoss(threshold), null, workers);
            var regularizer = Regularizer.Of(FeasibleSet.Of(data.Width, [], [])) with { L1 = risk.Scales.Spreads };
            var solver = new WorkingSetSolver(risk, regularizer, new double[data.Width], data.Settings with { MaximumIterations = 10_000 }, workers);

            // Wide data must not be interpolated: the universal penalty σ√(2 log p / n) keeps features of pure noise out, the
            // slopes' deviation σ being about 0.6 thresholds. Other data is fitted nearly in full, as collinear features need.
            double rows = Math.Max(risk.Scales.Weight, data.RowsUsed);
            bool isWide = data.Width > Math.Min(1000, data.RowsUsed / 2);
            double strength = threshold * (isWide ? 0.6 * Math.Sqrt(2 * Math.Log(data.Width) / rows) : 1e-3);
            solver.Suggest(weights, bias, strength);
            Evaluation pilot = solver.Solve(strength, 1e-7, FitMonitor.Silent).Evaluation;
            (weights, bias) = (pilot.Weights, pilot.Intercept - Vectors.Dot(risk.Scales.Centres, pilot.Weights));

            double freedom = isWide ? 1 : 1 - (Vectors.Support(weights).Length / rows);
            double previous = threshold, deviation = WeightedMedian.Of(data.Rows, weights, residual => Math.Abs(residual - bias), workers) ?? 0;
            threshold = Math.Max(PerMedianDeviation * deviation / Math.Sqrt(freedom), Floor * spread);
            if (threshold > 0.9 * previous)
            {
                break;
            }
        }

        return threshold;
    }
}
