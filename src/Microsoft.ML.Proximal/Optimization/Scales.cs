using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// Where a model's training rows lie. The optimizer scores a row as <c>(x − Centres)·w + b</c>, which makes the intercept
/// nearly independent of the weights.
/// </summary>
internal sealed class Scales
{
    /// <summary>The relative rounding error up to which a feature's mean square is its mean, as an indicator's is.</summary>
    private const double IndicatorTolerance = 1e-6;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Scales(double[] means, double[] variances, double labelMean, double weight, bool hasIntercept)
    {
        OfFeatures = this;
        Means = means;
        LabelMean = labelMean;
        Weight = weight;
        HasIntercept = hasIntercept;
        Centres = hasIntercept ? means : new double[means.Length];
        Deviations = new double[means.Length];
        Spreads = hasIntercept ? Deviations : new double[means.Length];
        for (int j = 0; j < means.Length; j++)
        {
            Deviations[j] = Math.Sqrt(variances[j]);
            Spreads[j] = hasIntercept ? Deviations[j] : Math.Sqrt(variances[j] + (means[j] * means[j]));
        }
    }

    /// <summary>Repeats the features' scales for each class.</summary>
    /// <param name="features">The features' scales.</param>
    /// <param name="classShares">Each class's share of the rows' weight.</param>
    public Scales(Scales features, double[] classShares)
    {
        OfFeatures = features;
        ClassShares = classShares;
        Weight = features.Weight;
        HasIntercept = features.HasIntercept;
        PresentClasses = HasIntercept ? Vectors.Support(classShares) : Vectors.Range(classShares.Length);
        Means = Vectors.Repeat(features.Means, classShares.Length);
        Centres = HasIntercept ? Means : new double[Means.Length];
        Deviations = Vectors.Repeat(features.Deviations, classShares.Length);
        Spreads = HasIntercept && PresentClasses.Length == classShares.Length ? Deviations : new double[Means.Length];

        // A class that is alone has probability 1, whatever its weights.
        foreach (int k in PresentClasses.Length > 1 ? PresentClasses : [])
        {
            features.Spreads.CopyTo(Spreads, k * features.Width);
        }
    }

    /// <summary>The same scales with each feature once, however many classes there are.</summary>
    public Scales OfFeatures { get; }

    /// <summary>Each class's share of the rows' weight, if the label has classes.</summary>
    public double[] ClassShares { get; } = [];

    /// <summary>The classes that count. An intercept takes those without rows out of the loss.</summary>
    public int[] PresentClasses { get; } = [];

    public double[] Means { get; }

    /// <summary>The means, or zeros if there is no intercept to absorb them.</summary>
    public double[] Centres { get; }

    /// <summary>The standard deviations, exactly 0 for constant features.</summary>
    public double[] Deviations { get; }

    /// <summary>The root mean square distances from the centres. A feature for which this is 0 has no effect on the loss.</summary>
    public double[] Spreads { get; }

    public double LabelMean { get; }

    public double OffsetMean { get; init; }

    /// <summary>The total weight of the rows.</summary>
    public double Weight { get; }

    public bool HasIntercept { get; }

    public int Width => Means.Length;

    /// <summary>
    /// What to take off a feature before squaring it. Only a mean that exceeds the spread is, which keeps sparse rows sparse.
    /// </summary>
    public double ShiftOf(int slot) => Math.Abs(Centres[slot]) > Deviations[slot] ? (float)Centres[slot] : 0;

    /// <summary>About how far a feature's values lie apart. An indicator's spread would understate that if it is rare.</summary>
    public double RangeOf(int slot)
    {
        double meanSquare = (Deviations[slot] * Deviations[slot]) + (Means[slot] * Means[slot]);
        bool isIndicator = Spreads[slot] > 0 && Math.Abs(meanSquare - Means[slot]) <= IndicatorTolerance * Means[slot];
        return isIndicator ? 1 : 2 * Spreads[slot];
    }
}
