using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A risk on rows in memory. It copies a narrow working set's columns, so that Newton steps need not touch the rest.</summary>
internal sealed class MemoryRisk(RowSplit split, MemoryRows rows, bool mayCopy, Workers workers) : Risk(split.Loss)
{
    /// <summary>A Gram matrix is formed at once if it costs no more than this many products with the rows.</summary>
    private const double ProductsPerGram = 30;

    private const int WidestGram = 8192;

    private readonly FrozenHessian _hessian = new(split, rows, workers);
    private readonly Sketch _sketch = new(split.Scales, rows, workers);
    private int[] _narrowColumns = [];
    private MemoryRows? _narrow;
    private Twins? _twins;

    public override FeatureScales Scales => split.Scales;

    public override int FirstWorkingSet => (int)Math.Min(Math.Min(rows.RowCount, Scales.Means.Length) / 3, 1000);

    public override Evaluation Evaluate(double[] weights, double intercept) => Evaluate(rows, null, weights, intercept);

    public override void Sharpen() => _hessian.Sharpen();

    public override Focus FocusOn(int[] columns, bool refresh, bool rough)
    {
        _hessian.Freeze(refresh, rough, columns.Length);
        _hessian.Gram.Keep(columns);
        MemoryRows? narrow = Narrow(columns);
        MemoryRows source = narrow ?? rows;
        ColumnSelection selection = narrow is null ? split.Origin.Select(columns) : new(columns.Length, null, Vectors.Gather(split.Origin.Features.Shift, columns));
        double size = columns.Length, known = _hessian.Gram.Columns.Length, wholeCost = _hessian.Cost(source, size, sampled: false);
        double gramCost = size == known ? 0
            : size > WidestGram || !FreeMemory.Fits(40 * size * size) ? double.PositiveInfinity
            : _hessian.Cost(source, size, sampled: true) * (1 - (known * known / (size * size)));

        // Inexact products take more rounds, so each counts twice.
        bool maySketch = mayCopy && _hessian.IsApproximate;
        double productCost = maySketch ? 2 * Sketch.ProductCost(rows, columns.Length) : source.SweepCost;
        Focus focus;
        if (gramCost <= ProductsPerGram * productCost && SquareMatrix.ProductCost(size) <= source.SweepCost)
        {
            Gram gram = _hessian.Complete(columns, source, selection);
            focus = split.Focus(columns, gram, gram.Means, gram.MeanCurvature) with { Growth = Math.Clamp(4 * rows.SweepCost / wholeCost, 0.25, 1) };
        }
        else
        {
            IMatrixFree products = maySketch
                ? _sketch.Cover(columns, source, selection).Under(_hessian.Curvatures, _hessian.Gram.Identity)
                : new RowCurvature(source, narrow is null ? split.Origin.Features : selection, narrow is null ? columns : null, _hessian.Curvatures, Scales, workers);
            double[] metric = rows.IsDense ? products.Diagonal : (_twins ??= new Twins(split, rows, workers)).Metric(columns, products.Diagonal);
            var hessian = new DeferredGram(products, metric, _hessian.Gram.Identity, gramCost, () => _hessian.Complete(columns, source, selection));
            focus = split.Focus(columns, hessian, products.Means, products.MeanCurvature);
        }

        focus = focus with { RefreshCost = wholeCost + Cholesky.GrowthCost(0, size), IsApproximate = _hessian.IsApproximate };
        return narrow is not null && narrow.SweepCost < rows.SweepCost / 2
            ? focus with { StepCost = narrow.SweepCost, EvaluateLocally = (weights, intercept) => Evaluate(narrow, columns, weights, intercept) }
            : focus with { StepCost = rows.SweepCost };
    }

    private Evaluation Evaluate(MemoryRows source, int[]? columns, double[] weights, double intercept)
    {
        var sweep = new Sweep(split, columns, weights, intercept, Damping);
        if (columns is null && _narrow is not null)
        {
            sweep.ScoreFrom(_narrow, _narrowColumns);
        }

        return sweep.Conclude(source.Sum(_ => new Sweep.Lane(sweep, _hessian.Observe), weights.Length, workers));
    }

    private MemoryRows? Narrow(int[] columns)
    {
        if (!mayCopy || !rows.IsWorthNarrowingTo(columns.Length))
        {
            (_narrow, _narrowColumns) = (null, []);
            return null;
        }

        int unchanged = columns.AsSpan().CommonPrefixLength(_narrowColumns);
        if (_narrow is null || unchanged < Math.Max(columns.Length, _narrowColumns.Length))
        {
            (_narrow, _narrowColumns) = (rows.Narrow(new ColumnSelection(Scales.Means.Length, columns), _narrow, unchanged, workers), columns);
        }

        return _narrow;
    }
}
