using System.Buffers;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Optimization;

/// <summary>Where to evaluate one of a risk's models.</summary>
/// <param name="Model">The model's place in the risk.</param>
/// <param name="Slots">The weights that are not 0.</param>
/// <param name="Values">Their values.</param>
/// <param name="Intercepts">The scores of a row at the features' centres.</param>
/// <param name="Damping">
/// From 0 to 1. No row's curvature is taken as less than this share of <c>ℓ′²/2ℓ</c>, the curvature at which its
/// quadratic model would just reach 0. That keeps Newton steps finite where the loss is linear.
/// </param>
internal sealed record Point(int Model, int[] Slots, double[] Values, double[] Intercepts, double Damping)
{
    /// <summary>The limit on its held-out rows' scores, if any. It does not touch the training rows.</summary>
    public ScoreLimit? Limit { get; init; }

    /// <summary>A weighted sum of points, for the model of the first.</summary>
    public static Point Combine(Point[] points, double[] shares, int width)
    {
        double[] weights = new double[width];
        double[] intercepts = new double[points[0].Intercepts.Length];
        for (int k = 0; k < points.Length; k++)
        {
            Vectors.AddAt(Vectors.Scaled(shares[k], points[k].Values), points[k].Slots, weights);
            Vectors.AddScaled(points[k].Intercepts, shares[k], intercepts);
        }

        return points[0].MovedTo(weights, intercepts);
    }

    /// <summary>Its weights in some columns, in a time that does not grow with the <paramref name="width"/>, the number of all.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] WeightsIn(int[] columns, int width)
    {
        // Only the entries that are read need clearing.
        double[] bySlot = ArrayPool<double>.Shared.Rent(width);
        foreach (int column in columns)
        {
            bySlot[column] = 0;
        }

        for (int i = 0; i < Slots.Length; i++)
        {
            bySlot[Slots[i]] = Values[i];
        }

        double[] weights = Vectors.Gather(bySlot, columns);
        ArrayPool<double>.Shared.Return(bySlot);
        return weights;
    }

    /// <summary>The size of the terms that add up to a typical score.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double ScoreSize(Scales scales)
    {
        double size = Vectors.Norm(Intercepts);
        for (int i = 0; i < Slots.Length; i++)
        {
            size += Math.Abs(Values[i]) * (Math.Abs(scales.Centres[Slots[i]]) + scales.Spreads[Slots[i]]);
        }

        return size;
    }

    /// <summary>The same model and damping elsewhere.</summary>
    /// <param name="weights">The weights of some columns. All others are 0.</param>
    /// <param name="intercepts">The intercepts.</param>
    /// <param name="columns">Those columns, or null for all.</param>
    public Point MovedTo(double[] weights, double[] intercepts, int[]? columns = null)
    {
        int[] support = Vectors.Support(weights);
        return this with
        {
            Slots = columns is null ? support : Array.ConvertAll(support, index => columns[index]),
            Values = Vectors.Gather(weights, support),
            Intercepts = intercepts,
        };
    }
}
