using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>
/// Forms the Gram matrix of some features under the row weights alone, centred if there is an intercept. It is the Hessian
/// of least squares, and has the rank of any other loss's.
/// </summary>
/// <param name="rows">The rows.</param>
/// <param name="scales">Their scales.</param>
/// <param name="workers">The threads.</param>
internal sealed class FeatureGram(MemoryRows rows, Scales scales, Workers workers)
{
    /// <summary>
    /// A sample has so many rows for each feature. Fewer would more often miss a rare one, and be wasted.
    /// </summary>
    private const int SampleRowsPerFeature = 3;

    /// <summary>A sample is tried if it costs less than this share of all rows, which is what a failed try adds.</summary>
    private const double MostSampleCost = 0.4;

    /// <summary>The matrix of all rows.</summary>
    public LowerTriangle Exact(int[] features) => Of(rows, features);

    /// <summary>
    /// A matrix with the same rank in any columns. Features that are independent in some rows are so in all.
    /// </summary>
    public LowerTriangle OfSameRank(int[] features)
    {
        int size = features.Length;
        double CostOn(MemoryRows some) => Cost.Gram(some.Shape.InColumns(size), size);

        long stride = Math.Clamp(rows.Shape.Rows / (SampleRowsPerFeature * (size + 1L)), 1, rows.BlockCount);
        MemoryRows sample = rows.Sample((int)stride);
        bool isWorthTrying = CostOn(sample) + Cost.FactorGrowth(0, size) < MostSampleCost * CostOn(rows);
        return isWorthTrying && Of(sample, features) is { HasFullRank: true } proof ? proof : Exact(features);
    }

    private LowerTriangle Of(MemoryRows some, int[] features)
    {
        var selection = new ColumnSelection(scales.Width, features, Array.ConvertAll(features, scales.ShiftOf));
        ProductSum sum = some.Answer(new Pass(selection), workers).Products;
        double[] means = [.. features.Select((_, i) => scales.HasIntercept ? sum.Sum(i) / sum.Weight : 0)];
        int[] constants = Array.FindAll(
            Vectors.Range(features.Length), i => Moments.Variance(sum.Products(i)[i] / sum.Weight, means[i]) == 0);

        var triangle = new double[features.Length][];
        workers.For(features.Length, Cost.MatrixCopy(features.Length), i =>
        {
            double[] row = triangle[i] = new double[i + 1];
            if (!constants.Contains(i))
            {
                Vectors.AddScaled(sum.Products(i), 1 / sum.Weight, row);
                Vectors.AddScaled(means, -means[i], row);
                Array.ForEach(Array.FindAll(constants, j => j < i), j => row[j] = 0);
            }
        });
        sum.Release();
        return new LowerTriangle(features, triangle, workers.Threads);
    }

    private sealed record Pass(ColumnSelection Selection) : IPass<Sums>
    {
        public long Length => ProductSum.Length(Selection.Count, 0);

        public double CostOn(RowShape rows) => Cost.Gram(rows, Selection.Count);

        public Sums Start(Workers workers) => new(new ProductSum(Selection, 0, workers));
    }

    private sealed record Sums(ProductSum Products) : IRowSums<Sums>
    {
        public void Add(RowBlock block)
        {
            Span<double> weights = stackalloc double[block.Count];
            block.GetWeights(RowSubset.All, weights);
            block.Features.AddProducts(weights, [], Products);
        }

        public void Complete() => Products.Complete();

        public void Merge(Sums other)
        {
            Products.Add(other.Products);
            other.Products.Release();
        }
    }
}
