using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// A risk on rows in memory. It keeps each row's curvature, so that a Gram matrix can grow with the working set, and it
/// copies a narrow working set's columns, so that Newton steps need not touch the rest.
/// </summary>
internal sealed class MemoryRisk(RowSplit split, MemoryRows rows, bool mayCopy, Workers workers) : Risk(split.Loss)
{
    /// <summary>A Gram matrix is formed at once if it costs no more than this many products with the rows.</summary>
    private const double ProductsPerGram = 30;

    private const int WidestGram = 8192;

    private readonly Gram _gram = new(split.Scales.HasIntercept, workers);
    private double[][] _latest = new double[rows.BlockCount][];
    private double[][] _frozen = new double[rows.BlockCount][];
    private bool _hasLatest;
    private int[]? _narrowColumns;
    private MemoryRows? _narrow;

    public override FeatureScales Scales => split.Scales;

    public override Evaluation Evaluate(double[] weights, double intercept) => Evaluate(rows, null, weights, intercept);

    public override Focus FocusOn(int[] columns, bool refresh)
    {
        if ((refresh && _hasLatest) || _frozen[0] is null)
        {
            (_frozen, _latest, _hasLatest) = (_latest, _frozen, false);
            _gram.Clear();
        }

        _gram.Keep(columns);
        MemoryRows? narrow = Narrow(columns);
        MemoryRows source = narrow ?? rows;
        double size = columns.Length, known = _gram.Columns.Length, wholeCost = source.ProductsCost(columns.Length) + (4 * size * size);
        bool fits = size <= WidestGram && (size == known || FreeMemory.Fits(40 * size * size));
        double gramCost = !fits ? double.PositiveInfinity : size == known ? 0 : wholeCost * (1 - (known * known / (size * size)));

        Focus focus;
        if (gramCost <= ProductsPerGram * source.SweepCost && 0.25 * size * size <= source.SweepCost)
        {
            Gram gram = CompleteGram(columns, narrow);
            focus = split.Focus(columns, gram, gram.Means, gram.MeanCurvature) with { RefreshCost = wholeCost + Cholesky.GrowthCost(0, size) };
        }
        else
        {
            var hessian = new RowCurvature(
                source, narrow is null ? split.Origin.Features : Narrowed(columns), narrow is null ? columns : null, _frozen, split.Scales, workers)
            {
                Lazy = (_gram.Identity, gramCost, () => CompleteGram(columns, narrow)),
            };
            focus = split.Focus(columns, hessian, hessian.Means, hessian.MeanCurvature);
        }

        return narrow is not null && narrow.SweepCost < rows.SweepCost / 2
            ? focus with { StepCost = narrow.SweepCost, EvaluateLocally = (weights, intercept) => Evaluate(narrow, columns, weights, intercept) }
            : focus with { StepCost = rows.SweepCost };
    }

    private Evaluation Evaluate(MemoryRows source, int[]? columns, double[] weights, double intercept)
    {
        var sweep = new Sweep(split, columns, weights, intercept, Damping);
        Sweep.CurvatureSink keep = (block, curvatures) => curvatures.CopyTo(_latest[block.Index] ??= new double[block.Count]);
        _hasLatest = true;
        return sweep.Conclude(source.Sum(_ => new Sweep.Lane(sweep, keep), weights.Length, workers));
    }

    private MemoryRows? Narrow(int[] columns)
    {
        if (!mayCopy || !rows.IsWorthNarrowingTo(columns.Length))
        {
            return null;
        }

        if (_narrowColumns is null || !columns.AsSpan().SequenceEqual(_narrowColumns))
        {
            (_narrow, _narrowColumns) = (rows.Narrow(new ColumnSelection(Scales.Means.Length, columns), _narrow, workers), columns);
        }

        return _narrow;
    }

    /// <summary>All columns of the narrowed rows, with their shifts.</summary>
    private ColumnSelection Narrowed(int[] columns) => new(columns.Length, null, Vectors.Gather(split.Origin.Features.Shift, columns));

    private Gram CompleteGram(int[] columns, MemoryRows? narrow)
    {
        int first = _gram.Columns.Length;
        if (first == columns.Length && first > 0)
        {
            return _gram;
        }

        MemoryRows source = narrow ?? rows;
        ColumnSelection selection = narrow is null ? split.Origin.Select(columns) : Narrowed(columns);
        Products products = source.Sum(
            inner => new Products(new ProductSum(selection, first, inner), _frozen), ProductSum.Length(columns.Length, first), workers, source.ProductsCost(columns.Length));
        return _gram.Extend(columns, products.Sum, Scales.Weight);
    }

    private sealed record Products(ProductSum Sum, double[][] Curvatures) : IRowSum<Products>
    {
        public void Add(RowBlock block) => block.Features.AddProducts(Curvatures[block.Index], [], Sum);

        public void Complete() => Sum.Complete();

        public void Merge(Products other) => Sum.Add(other.Sum);
    }
}
