using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Losses;

/// <summary>What a loss may learn of the data: the labels, and the fits of a plain lasso that knows none of the user's penalties.</summary>
/// <param name="labels">Each label and its total weight, in increasing order.</param>
/// <param name="width">The number of features.</param>
/// <param name="rows">The number of rows.</param>
/// <param name="copies">Their number if the lightest counts as one.</param>
/// <param name="effectiveRows">Their effective sample size.</param>
internal abstract class Pilot((double Label, double Weight)[] labels, int width, long rows, double copies, double effectiveRows)
{
    /// <summary>Each round of a calibration fits once. They seldom take more than four.</summary>
    public const int MostRounds = 10;

    /// <summary>With more features than this, or than half the rows, the pilot must select among them.</summary>
    private const int MostUnselectedFeatures = 1000;

    /// <summary>A penalty, in deviations of the rows' slopes, that fits nearly in full, as collinear features need.</summary>
    private const double WeakPenalty = 1e-3 / 0.6;

    /// <summary>Weights that are small multiples count as copies. More copies would claim a precision that wide data lacks.</summary>
    private const double MostCopiesPerRow = 3;

    public (double Label, double Weight)[] Labels => labels;

    /// <summary>The share of the residuals' variance that the last fit has left them, as each weight takes a degree of freedom.</summary>
    public double ResidualShare => IsWide ? 1 : 1 - (NonZeros / copies);

    protected abstract int NonZeros { get; }

    private bool IsWide => width > Math.Min(MostUnselectedFeatures, rows / 2);

    /// <summary>Fits the lasso, from where the last fit ended.</summary>
    /// <param name="loss">The loss.</param>
    /// <param name="slopeDeviation">About the standard deviation of the rows' slopes.</param>
    /// <param name="isRough">Whether only the size of the residuals is wanted, for which the last steps are not worth their passes.</param>
    public void Fit(ScalarLoss loss, double slopeDeviation, bool isRough = false)
    {
        // Wide data must not be interpolated: the universal penalty σ√(2 log p / n) keeps features of pure noise out.
        double sampleSize = copies <= MostCopiesPerRow * effectiveRows ? copies : effectiveRows;
        FitAt(loss, slopeDeviation * (IsWide ? Math.Sqrt(2 * Math.Log(width) / sampleSize) : WeakPenalty), isRough);
    }

    /// <summary>The last fit's absolute residuals and their weights, in increasing order.</summary>
    public abstract (double Value, double Weight)[] Residuals();

    /// <summary>The last fit's scores, with the rows' weights, and again with their weights times their labels.</summary>
    public abstract ((double Value, double Weight)[] ByWeight, (double Value, double Weight)[] ByLabel) Scores();

    /// <summary>The labels' distances from a centre, in increasing order.</summary>
    public (double Value, double Weight)[] Distances(double centre) =>
        [.. labels.Select(count => (Math.Abs(count.Label - centre), count.Weight)).Order()];

    /// <summary>The median of those distances that are not 0, or null if all are.</summary>
    public double? Spread(double centre) =>
        Array.FindAll(Distances(centre), distance => distance.Value > 0) is { Length: > 0 } apart ? ValueCounts.Quantile(apart, 0.5) : null;

    protected abstract void FitAt(ScalarLoss loss, double strength, bool isRough);
}
