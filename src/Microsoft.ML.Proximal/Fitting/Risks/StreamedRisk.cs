using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// A risk on rows that must be read for each evaluation. The same pass also forms the Gram matrix of the working set
/// last asked for, so a step takes one pass, and a feature joins the working set one step late.
/// </summary>
internal sealed class StreamedRisk(RowSplit split, RowSource rows, Workers workers) : Risk(split.Loss)
{
    /// <summary>Up to this many features, the Gram matrix of all costs less than reading the rows.</summary>
    private const int NarrowWidth = 256;

    private readonly Gram _gram = new(split.Scales.HasIntercept, workers);
    private int[]? _wanted;
    private Evaluation? _last;

    public override FeatureScales Scales => split.Scales;

    private bool MeasuresAll => Scales.Means.Length <= NarrowWidth;

    public override Evaluation Evaluate(double[] weights, double intercept)
    {
        int[] columns = MeasuresAll ? split.Origin.Features.Columns : [.. (_wanted ?? []).Union(Vectors.Support(weights))];
        ColumnSelection selection = MeasuresAll ? split.Origin.Features : split.Origin.Select(columns);
        long length = ProductSum.Length(columns.Length, 0);
        if (columns.Length > _gram.Columns.Length)
        {
            FreeMemory.Require(24.0 * length, $"the Gram matrix of the {columns.Length} features in its working set");
        }

        var sweep = new Sweep(split, null, weights, intercept, Damping);
        Pass pass = rows.Sum(inner => new Pass(sweep, new ProductSum(selection, 0, inner)), length + weights.Length, workers);
        _gram.Clear();
        _gram.Extend(columns, pass.Products, Scales.Weight);
        return _last = sweep.Conclude(pass.Losses);
    }

    public override Focus FocusOn(int[] columns, bool refresh, bool rough)
    {
        // The first working set brings the features that constraints tie together, and no step can do without those.
        bool isFirst = _wanted is null;
        _wanted = columns;
        if (isFirst && !MeasuresAll)
        {
            Evaluate(_last!.Weights, _last.Intercept);
        }

        return split.Focus(_gram.Columns, _gram, _gram.Means, _gram.MeanCurvature) with { StepCost = 1e9 };
    }

    private sealed class Pass(Sweep sweep, ProductSum products) : IRowSum<Pass>
    {
        public Sweep.Lane Losses { get; } = new(sweep, (block, curvatures) => block.Features.AddProducts(curvatures, [], products));

        public ProductSum Products { get; } = products;

        public void Add(RowBlock block) => Losses.Add(block);

        public void Complete() => Products.Complete();

        public void Merge(Pass other)
        {
            Losses.Merge(other.Losses);
            Products.Add(other.Products);
        }
    }
}
