using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The weighted means and variances of every column, and the mean of the label.</summary>
/// <param name="all">Every column, with its shift.</param>
/// <param name="labelShift">A value near the mean label.</param>
/// <param name="weigh">Gives the weights of a block's rows.</param>
internal sealed class MomentSum(ColumnSelection all, double labelShift, Action<RowBlock, Span<double>> weigh) : IRowSum<MomentSum>
{
    /// <summary>A variance below this share of the mean square is rounding error.</summary>
    public const double LeastVariance = 1e-12;

    private readonly double[] _sums = new double[all.Count];
    private readonly double[] _squares = new double[all.Count];
    private double _labelSum;

    public double Weight { get; private set; }

    public double LabelMean => labelShift + (_labelSum / Weight);

    /// <summary>The variance from shifted moments. What is no more than their rounding error is the 0 of a constant column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Variance(double meanSquare, double mean) => meanSquare - (mean * mean) is var variance && variance > LeastVariance * meanSquare ? variance : 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        weigh(block, weights);
        block.Features.AddMoments(weights, all, _sums, _squares);
        for (int i = 0; i < weights.Length; i++)
        {
            Weight += weights[i];
            _labelSum += weights[i] * (block.Labels[i] - labelShift);
        }
    }

    public void Merge(MomentSum other)
    {
        Vectors.AddScaled(other._sums, 1, _sums);
        Vectors.AddScaled(other._squares, 1, _squares);
        Weight += other.Weight;
        _labelSum += other._labelSum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double[] Means, double[] Variances) Columns()
    {
        double[] means = new double[_sums.Length], variances = new double[_sums.Length];
        for (int j = 0; j < means.Length; j++)
        {
            double mean = _sums[j] / Weight;
            (means[j], variances[j]) = (all.Shift[j] + mean, Variance(_squares[j] / Weight, mean));
        }

        return (means, variances);
    }
}
