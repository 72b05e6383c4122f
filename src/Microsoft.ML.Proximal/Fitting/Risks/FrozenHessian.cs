using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The rows' curvatures at some earlier point, and as much of the Gram matrix under them as has been needed. That matrix only
/// shapes steps, so on dense rows it is formed in float, and far from the optimum from a sample, until told otherwise.
/// </summary>
internal sealed class FrozenHessian(RowSplit split, MemoryRows rows, Workers workers)
{
    /// <summary>With this many rows per feature, a sample's Hessian is right to about a tenth.</summary>
    private const int SampleRowsPerFeature = 300;

    private const int LeastSampleBlocks = 16;
    private const double SmallSweep = 1e6;

    private double[][] _latest = new double[rows.BlockCount][];
    private bool _hasLatest;
    private bool _maySample = !split.Loss.IsSquared;
    private int _stride = 1;
    private double _weight;
    private double _unit;

    public Gram Gram { get; } = new(split.Scales.HasIntercept, workers);

    /// <summary>Each row's curvature times its weight, by block.</summary>
    public double[][] Curvatures { get; private set; } = new double[rows.BlockCount][];

    // An exact matrix solves least squares in one step, which is worth its time on a path or on small data, unless the matrix is dear.
    public bool IsApproximate { get; private set; } = rows.IsDense && (
        !split.Loss.IsSquared
        || (split.ServesOneFit && rows.SweepCost > SmallSweep)
        || rows.ProductsCost((int)Math.Min(split.Origin.Features.Count, rows.RowCount / 2)) > 8 * rows.SweepCost);

    /// <summary>Roughly the processor cycles that the matrix of so many columns takes, from the given rows.</summary>
    public double Cost(MemoryRows source, double columns, bool sampled) => (source.ProductsCost((int)columns) * (IsApproximate ? 0.6 : 1) / (sampled ? _stride : 1)) + (4 * columns * columns);

    /// <summary>Notes the curvatures of an evaluation.</summary>
    public void Observe(RowBlock block, ReadOnlySpan<double> curvatures)
    {
        curvatures.CopyTo(_latest[block.Index] ??= new double[block.Count]);
        _hasLatest = true;
    }

    /// <summary>Starts again from the latest evaluation, if asked to or if this is the first call.</summary>
    public void Freeze(bool refresh, bool rough, int columns)
    {
        if (_hasLatest && (refresh || Curvatures[0] is null))
        {
            (Curvatures, _latest, _hasLatest) = (_latest, Curvatures, false);
            long stride = Math.Min(rows.BlockCount / LeastSampleBlocks, rows.RowCount / (SampleRowsPerFeature * (columns + 1L)));
            Restart(rough && _maySample && IsApproximate && stride > 1 ? (int)stride : 1);
        }
    }

    public void Sharpen()
    {
        if (IsApproximate)
        {
            IsApproximate = false;
            Restart(1);
        }
    }

    /// <summary>Completes the matrix for a working set.</summary>
    /// <param name="columns">The working set.</param>
    /// <param name="source">Rows that have its columns.</param>
    /// <param name="selection">Where they have them.</param>
    public Gram Complete(int[] columns, MemoryRows source, ColumnSelection selection)
    {
        int first = Gram.Columns.Length;
        if (first == columns.Length && first > 0)
        {
            return Gram;
        }

        double[] spreads = Vectors.Gather(split.Scales.Spreads, columns);
        float[]? inverseUnits = IsApproximate ? Array.ConvertAll(spreads, spread => spread > 0 ? (float)Math.Clamp(1 / spread, 1e-36, 1e36) : 1) : null;
        MemoryRows sample = source.Sample(_stride);
        Products products = sample.Sum(
            inner => new Products(new ProductSum(selection, first, inner, inverseUnits), Curvatures, _unit),
            ProductSum.Length(columns.Length, first),
            workers,
            Cost(source, columns.Length, sampled: true) - (0.8 * Cost(source, first, sampled: true)));
        products.Sum.Unscale();
        double[] diagonal = Gram.Extend(columns, products.Sum, _weight / _unit).Diagonal();
        products.Sum.Release();

        // A sample can miss the few rows that a feature lives in.
        if (_stride > 1 && diagonal.Where((entry, i) => entry < 0.01 * Gram.MeanCurvature * spreads[i] * spreads[i]).Any())
        {
            _maySample = false;
            Restart(1);
            return Complete(columns, source, selection);
        }

        return Gram;
    }

    private void Restart(int stride)
    {
        double all = 0, sampled = 0;
        for (int b = 0; b < Curvatures.Length && Curvatures[b] is { } block; b++)
        {
            double sum = Vectors.Sum(block);
            (all, sampled) = (all + sum, sampled + (b % stride == 0 ? sum : 0));
        }

        // The sample stands for all rows in proportion to its curvature. Floats need curvatures of about 1.
        (_stride, _weight) = sampled > 0 ? (stride, split.Scales.Weight * sampled / all) : (1, split.Scales.Weight);
        _unit = IsApproximate && all > 0 ? all / rows.RowCount : 1;
        Gram.Clear();
    }

    private sealed record Products(ProductSum Sum, double[][] Curvatures, double Unit) : IRowSum<Products>
    {
        public void Add(RowBlock block)
        {
            Span<double> weights = stackalloc double[block.Count];
            Vectors.AddScaled(Curvatures[block.Index], 1 / Unit, weights);
            block.Features.AddProducts(weights, [], Sum);
        }

        public void Complete() => Sum.Complete();

        public void Merge(Products other)
        {
            Sum.Add(other.Sum);
            other.Sum.Release();
        }
    }
}
