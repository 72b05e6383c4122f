using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>
/// The pinball loss <c>max(−τr, (1 − τ)r)</c>, with <c>r = z − y</c>. The optimizer sees its Moreau envelope, whose slope
/// is <c>r/h</c> clamped to <c>[−τ, 1 − τ]</c>.
/// </summary>
/// <param name="Quantile">The quantile <c>τ</c>.</param>
internal sealed record QuantileLoss(double Quantile) : ScalarLoss
{
    /// <summary>
    /// The first smoothing, in mean absolute residuals. Less makes the folds slow, and more takes them away from the quantile.
    /// </summary>
    private const double SmoothingPerResidual = 0.5;

    /// <summary>Labels beyond this many spreads are fill values, whose size is trimmed.</summary>
    private const double ReachInSpreads = 100;

    /// <summary>Residuals count up to this many spreads, so that a few far ones do not set the smoothing.</summary>
    private const double LargestResidual = 3;

    /// <summary>The least first smoothing, in spreads, for data that is fitted exactly.</summary>
    private const double LeastSmoothing = 1e-3;

    /// <summary>The rounds of calibration end with one that leaves more than this share of the smoothing.</summary>
    private const double Settled = 0.5;

    /// <summary>The width <c>h</c> of the residuals over which the kink is smoothed.</summary>
    public double Smoothing { get; init; } = 1;

    /// <summary>The labels' own quantile. It and <see cref="Reach"/> decide what is trimmed, which never moves the optimum.</summary>
    public double Centre { get; init; }

    /// <summary>How far from the centre a label may lie before its size is trimmed from the loss.</summary>
    public double Reach { get; init; } = double.MaxValue;

    public override bool IsOfResidual => true;

    public override bool IsSmoothed => true;

    public override bool NeedsLabelCounts => true;

    public override double LeastDamping => 1e-3;

    public override double OutlierLoss => Reach;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override LossTerms Evaluate(Vector<double> label, Vector<double> score)
    {
        var least = new Vector<double>(-Quantile);
        var most = new Vector<double>(1 - Quantile);
        var stiffness = new Vector<double>(1 / Smoothing);
        Vector<double> residual = score - label;
        Vector<double> free = stiffness * residual;
        Vector<double> slope = Vector.ClampNative(free, least, most);
        Vector<double> trueSlope = Vector.ConditionalSelect(Vector.IsNegative(residual), least, most);
        Vector<double> curvature = Vector.ConditionalSelect(Vector.Equals(slope, free), stiffness, Vector<double>.Zero);

        // This is the envelope less the loss of the clipped label as a score, arranged so that a far label cancels exactly.
        Vector<double> clipped = Vector.ClampNative(label, new(Centre - Reach), new(Centre + Reach));
        Vector<double> beyond = clipped - label;
        Vector<double> farSlope = Vector.ConditionalSelect(Vector.IsNegative(beyond), least, most);
        return new LossTerms(trueSlope * residual, slope, curvature)
        {
            Trimmed = (slope * (score - clipped - (slope * (Smoothing / 2)))) + ((slope - farSlope) * beyond),
            SmoothingError = (trueSlope - slope) * residual,
        };
    }

    public override Loss Calibrate(Pilot pilot)
    {
        double centre = ValueCounts.Quantile(pilot.Labels, Quantile);
        double spread = pilot.Spread(centre) ?? Math.Max(1, Math.Abs(centre));
        double SmoothingFor((double Value, double Weight)[] residuals)
        {
            double total = residuals.Sum(residual => residual.Weight * Math.Min(residual.Value, LargestResidual * spread));
            return Math.Max(SmoothingPerResidual * total / residuals.Sum(residual => residual.Weight), LeastSmoothing * spread);
        }

        QuantileLoss loss =
            this with { Centre = centre, Reach = ReachInSpreads * spread, Smoothing = SmoothingFor(pilot.Distances(centre)) };
        for (int round = 0; round < Pilot.MostRounds; round++)
        {
            pilot.Fit(loss, Math.Sqrt(Quantile * (1 - Quantile)));
            double previous = loss.Smoothing;
            loss = loss with { Smoothing = SmoothingFor(pilot.Residuals()) };
            if (loss.Smoothing > Settled * previous)
            {
                break;
            }
        }

        return loss;
    }

    public override Loss Sharpened(double share) => this with { Smoothing = share * Smoothing };

    public override double StartingScore(double labelMean) => Centre;
}
