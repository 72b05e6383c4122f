using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>
/// Where a model's training rows lie. The optimizer scores a row as <c>(x − Centres)·w + b</c>, which makes the intercept
/// nearly independent of the weights.
/// </summary>
internal sealed class Scales
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Scales(double[] means, double[] variances, double labelMean, double weight, bool hasIntercept)
    {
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

    public double[] Means { get; }

    /// <summary>The means, or zeros if there is no intercept to absorb them.</summary>
    public double[] Centres { get; }

    /// <summary>The standard deviations, exactly 0 for constant features.</summary>
    public double[] Deviations { get; }

    /// <summary>The root mean square distances from the centres. A feature for which this is 0 has no effect on the loss.</summary>
    public double[] Spreads { get; }

    public double LabelMean { get; }

    /// <summary>The total weight of the rows.</summary>
    public double Weight { get; }

    public bool HasIntercept { get; }

    public int Width => Means.Length;
}
