using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Products of rows in memory with vectors that have an entry for each row, for a loss that is no sum over rows.</summary>
internal sealed class RowProducts(MemoryRows rows)
{
    private readonly int[] _firstRows = rows.FirstRows();

    public MemoryRows Rows => rows;

    /// <summary><c>X × weights</c>, with a vector for each model.</summary>
    public double[][] Scores(ModelMatrix weights, int[] support, Workers workers)
    {
        double[][] scores = Array.ConvertAll(Vectors.Range(weights.Models), _ => new double[rows.Shape.Rows]);
        workers.For(support.Length == 0 ? 0 : rows.BlockCount, Cost.RowProduct(rows.Shape, weights.Models), b =>
        {
            using var ofBlock = new ModelMatrix(rows[b].Count, weights.Models);
            (rows[b].Narrowed ?? rows[b].Features).Multiply(weights, support, ofBlock);
            for (int k = 0; k < scores.Length; k++)
            {
                ofBlock.GetColumn(k, Of(rows[b], scores[k]));
            }
        });
        return scores;
    }

    /// <summary><c>Xᵀ × factors</c>, with a column for each vector of factors.</summary>
    public ModelMatrix Transposed(double[][] factors, Workers workers) => rows.Answer(new TransposedPass(this, factors), workers).Sums;

    /// <summary>The products of some columns with each other, under a weight for each row.</summary>
    public ProductSum Gram(ColumnSelection selection, double[] weights, Workers workers) =>
        rows.Answer(new GramPass(this, selection, weights), workers).Products;

    /// <summary>A block's part of a vector with an entry for each row.</summary>
    public Span<double> Of(RowBlock block, double[] byRow) => byRow.AsSpan(_firstRows[block.Index], block.Count);

    private sealed record TransposedPass(RowProducts Owner, double[][] Factors) : IPass<TransposedSums>
    {
        public long Length => (long)Owner.Rows.Shape.Width * ModelMatrix.StrideFor(Factors.Length);

        public double CostOn(RowShape shape) => Cost.RowProduct(shape, Factors.Length);

        public TransposedSums Start(Workers workers) => new(this, new ModelMatrix(Owner.Rows.Shape.Width, Factors.Length));
    }

    private sealed record TransposedSums(TransposedPass Pass, ModelMatrix Sums) : IRowSums<TransposedSums>
    {
        public void Add(RowBlock block)
        {
            using var factors = new ModelMatrix(block.Count, Sums.Models);
            for (int k = 0; k < Sums.Models; k++)
            {
                factors.SetColumn(k, Pass.Owner.Of(block, Pass.Factors[k]));
            }

            block.Features.AddRows(factors, Sums);
        }

        public void Merge(TransposedSums other)
        {
            Sums.Add(other.Sums);
            other.Sums.Dispose();
        }
    }

    private sealed record GramPass(RowProducts Owner, ColumnSelection Selection, double[] Weights) : IPass<GramSums>
    {
        public long Length => ProductSum.Length(Selection.Count, 0);

        public double CostOn(RowShape shape) => Cost.Gram(shape, Selection.Count);

        public GramSums Start(Workers workers) => new(this, new ProductSum(Selection, 0, workers));
    }

    private sealed record GramSums(GramPass Pass, ProductSum Products) : IRowSums<GramSums>
    {
        public void Add(RowBlock block) => block.Features.AddProducts(Pass.Owner.Of(block, Pass.Weights), [], Products);

        public void Complete() => Products.Complete();

        public void Merge(GramSums other)
        {
            Products.Add(other.Products);
            other.Products.Release();
        }
    }
}
