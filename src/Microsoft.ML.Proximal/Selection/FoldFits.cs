using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>What one fold found at one penalty.</summary>
/// <param name="Point">Its solution.</param>
/// <param name="Failure">Why it did not converge, or null if it did.</param>
/// <param name="Loss">Its held-out loss.</param>
/// <param name="IsSaturated">Whether its training loss is next to nothing.</param>
internal sealed record FoldFit(Point Point, FitStopReason? Failure, HeldOutLoss Loss, bool IsSaturated)
{
    /// <summary>What a <see cref="ScoreLimit"/> took off the held-out loss.</summary>
    public double ForgivenLoss { get; init; }

    /// <summary>Its <see cref="HeldOutMetric"/>, if that is to judge it in place of the loss.</summary>
    public double? Error { get; init; }
}

/// <summary>What the folds found at one penalty.</summary>
internal sealed class FoldFits
{
    private readonly double[] _shares;
    private readonly double[] _losses;

    public FoldFits(Penalties penalties, Fold[] folds, FoldFit[] fits)
    {
        if (fits[0].Error is not null)
        {
            ByLoss = new FoldFits(penalties, folds, Array.ConvertAll(fits, fit => fit with { Error = null }));
            fits = Array.ConvertAll(fits, fit => fit with { Loss = new HeldOutLoss(fit.Error!.Value, fit.Error.Value, fit.Error.Value) });
        }

        double total = folds.Sum(fold => fold.HeldOutWeight);
        double[] scales = Array.ConvertAll(fits, fit => fit.Loss.Scale);
        _shares = Array.ConvertAll(folds, fold => fold.HeldOutWeight / total);
        _losses = Array.ConvertAll(fits, fit => fit.Loss.Mean);

        Points = Array.ConvertAll(fits, fit => fit.Point);
        Failures = Array.ConvertAll(fits, fit => fit.Failure);
        ForgivenLosses = [.. fits.Zip(_shares, (fit, share) => share * fit.ForgivenLoss)];
        IsSaturated = Array.TrueForAll(fits, fit => fit.IsSaturated);
        Loss = Mean(_losses);
        Scale = Mean(scales);
        Summary = new CrossValidationPoint(penalties, Mean(Array.ConvertAll(fits, fit => fit.Loss.Whole)), StandardError(scales));
    }

    public CrossValidationPoint Summary { get; }

    /// <summary>The same fits as the loss judges them. Its curve is smooth, where that of accuracy has flat stretches.</summary>
    public FoldFits ByLoss { get => field ?? this; private init; }

    /// <summary>The <see cref="HeldOutLoss.Mean"/> of all folds, by which penalties are compared.</summary>
    public double Loss { get; }

    /// <summary>Their <see cref="HeldOutLoss.Scale"/>, beside which a difference is large or small.</summary>
    public double Scale { get; }

    public double OneStandardErrorAbove => Loss + Summary.StandardError;

    public Point[] Points { get; }

    /// <summary>The number of weights that are not 0, over all folds.</summary>
    public int NonZeros => Points.Sum(point => point.Slots.Length);

    /// <summary>For each fold, why it did not converge, or null if it did.</summary>
    public FitStopReason?[] Failures { get; }

    /// <summary>For each fold, what a <see cref="ScoreLimit"/> took off the held-out loss of all.</summary>
    public double[] ForgivenLosses { get; }

    /// <summary>Whether every fold's training loss is next to nothing.</summary>
    public bool IsSaturated { get; }

    /// <summary>The standard error of the difference between two held-out losses. Pairing the folds makes it small.</summary>
    public double StandardErrorAgainst(FoldFits other) => StandardError(Vectors.Minus(_losses, other._losses));

    private double Mean(double[] byFold) => Vectors.Dot(_shares, byFold);

    private double StandardError(double[] byFold)
    {
        double mean = Mean(byFold);
        return Math.Sqrt(Mean(Array.ConvertAll(byFold, value => (value - mean) * (value - mean))) / (byFold.Length - 1));
    }
}
