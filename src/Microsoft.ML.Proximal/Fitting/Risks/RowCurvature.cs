using System.Buffers;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The same operator as a <see cref="Gram"/>, applied by a sweep over the rows.</summary>
internal sealed class RowCurvature : IMatrixFree
{
    private readonly MemoryRows _rows;
    private readonly int[]? _columns;
    private readonly double[][] _curvatures;
    private readonly double[] _centres;
    private readonly double[] _diagonal;
    private readonly double _weight;
    private readonly int _width;
    private readonly Workers _workers;

    /// <summary>Measures the diagonal.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="all">All of their columns, with shifts.</param>
    /// <param name="columns">The working set among those, or null if it is all of them.</param>
    /// <param name="curvatures">Each row's curvature times its weight, by block.</param>
    /// <param name="scales">The scales of the training rows.</param>
    /// <param name="workers">The threads.</param>
    public RowCurvature(MemoryRows rows, ColumnSelection all, int[]? columns, double[][] curvatures, FeatureScales scales, Workers workers)
    {
        (_rows, _columns, _curvatures, _weight, _width, _workers) = (rows, columns, curvatures, scales.Weight, all.Count, workers);
        MomentSum moments = rows.Sum(_ => new MomentSum(all, 0, (block, weights) => curvatures[block.Index].CopyTo(weights)), 2L * _width, workers);
        (double[] means, double[] variances) = moments.Columns();
        (Means, _diagonal) = columns is null ? (means, variances) : (Vectors.Gather(means, columns), Vectors.Gather(variances, columns));
        MeanCurvature = moments.Weight / _weight;
        _centres = scales.HasIntercept ? Means : new double[Means.Length];
        for (int j = 0; j < _diagonal.Length; j++)
        {
            _diagonal[j] = MeanCurvature * (_diagonal[j] + (scales.HasIntercept ? 0 : Means[j] * Means[j]));
        }
    }

    public double[] Means { get; }

    public double MeanCurvature { get; }

    public double[] Diagonal => _diagonal;

    public double ProductCost => _rows.SweepCost;

    public double Error => 0;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(double[] x, double[] destination)
    {
        double[] wide = _columns is null ? x : Vectors.Scatter(x, _columns, _width);
        int[] support = Vectors.Support(wide);
        if (support.Length == 0)
        {
            Array.Clear(destination);
            return;
        }

        double offset = -Vectors.Dot(_centres, x);
        Product product = _rows.Sum(_ => new Product(wide, support, offset, _curvatures), _width, _workers);
        for (int j = 0; j < destination.Length; j++)
        {
            destination[j] = _diagonal[j] == 0 ? 0 : (product.Sums[_columns?[j] ?? j] - (_centres[j] * product.Total)) / _weight;
        }

        ArrayPool<double>.Shared.Return(product.Sums);
    }

    private sealed class Product : IRowSum<Product>
    {
        private readonly double[] _x;
        private readonly int[] _support;
        private readonly double _offset;
        private readonly double[][] _curvatures;

        public Product(double[] x, int[] support, double offset, double[][] curvatures)
        {
            (_x, _support, _offset, _curvatures) = (x, support, offset, curvatures);
            Sums = ArrayPool<double>.Shared.Rent(x.Length);
            Sums.AsSpan(0, x.Length).Clear();
        }

        public double[] Sums { get; }

        public double Total { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Add(RowBlock block)
        {
            Span<double> scores = stackalloc double[block.Count];
            double[] curvatures = _curvatures[block.Index];
            double total = 0;
            block.Features.Multiply(_x, _support, scores);
            for (int i = 0; i < scores.Length; i++)
            {
                total += scores[i] = curvatures[i] * (scores[i] + _offset);
            }

            block.Features.AddRows(scores, Sums);
            Total += total;
        }

        public void Merge(Product other)
        {
            Vectors.AddScaled(other.Sums, 1, Sums.AsSpan(0, _x.Length));
            Total += other.Total;
            ArrayPool<double>.Shared.Return(other.Sums);
        }
    }
}
