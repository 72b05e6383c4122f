using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Running sums for the weighted mean and variance of every column, and the means of the label and the offset.</summary>
internal sealed class Moments(Origin origin) : IPortableSums
{
    /// <summary>A variance below this share of the mean square is rounding error.</summary>
    public const double LeastVariance = 1e-12;

    private readonly double[] _sums = new double[origin.Features.Count];
    private readonly double[] _squares = new double[origin.Features.Count];
    private double _labelSum;
    private double _offsetSum;

    public double Weight { get; private set; }

    public double LabelMean => origin.Label + (_labelSum / Weight);

    public double OffsetMean => _offsetSum / Weight;

    /// <summary>The variance from shifted moments. What is no more than their rounding error is the 0 of a constant column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Variance(double meanSquare, double mean)
    {
        double variance = meanSquare - (mean * mean);
        return variance > LeastVariance * meanSquare ? variance : 0;
    }

    public void Add(RowBlock block, ReadOnlySpan<double> weights)
    {
        Span<double> labels = stackalloc double[block.Count];
        Span<double> offsets = stackalloc double[block.Count];
        block.GetLabels(origin.Label, labels);
        block.AddOffsets(1, offsets);
        block.Features.AddMoments(weights, origin.Features, _sums, _squares);
        Weight += Vectors.Sum(weights);
        _labelSum += Vectors.Dot(weights, labels);
        _offsetSum += Vectors.Dot(weights, offsets);
    }

    public void Add(Moments other)
    {
        Vectors.AddScaled(other._sums, 1, _sums);
        Vectors.AddScaled(other._squares, 1, _squares);
        Weight += other.Weight;
        _labelSum += other._labelSum;
        _offsetSum += other._offsetSum;
    }

    public void Exchange(SumChannel channel)
    {
        channel.Sum(_sums);
        channel.Sum(_squares);
        Weight = channel.Sum(Weight);
        _labelSum = channel.Sum(_labelSum);
        _offsetSum = channel.Sum(_offsetSum);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Means, double[] Variances) Columns()
    {
        double[] shift = origin.Features.Shift;
        double[] means = new double[_sums.Length];
        double[] variances = new double[_sums.Length];
        for (int j = 0; j < means.Length; j++)
        {
            double mean = _sums[j] / Weight;
            means[j] = shift[j] + mean;
            variances[j] = Variance(_squares[j] / Weight, mean);
        }

        return (means, variances);
    }
}
