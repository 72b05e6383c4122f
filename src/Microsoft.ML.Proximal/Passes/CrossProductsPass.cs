using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the products of all features and the label, pile by pile: all that least squares needs from the rows.</summary>
internal sealed record CrossProductsPass(Origin Origin, int Piles) : IPass<CrossProducts>
{
    public long Length => Piles * ProductSum.Length(Origin.Features.Count, 0);

    public double CostOn(RowShape rows) => Cost.Gram(rows, Origin.Features.Count);

    public CrossProducts Start(Workers workers) => new(this, workers);
}

/// <summary>The answer to a <see cref="CrossProductsPass"/>.</summary>
internal sealed class CrossProducts(CrossProductsPass pass, Workers workers) : IRowSums<CrossProducts>, IPortableSums
{
    private readonly ProductSum[] _sums = [.. Enumerable.Range(0, pass.Piles).Select(_ => new ProductSum(pass.Origin.Features, 0, workers))];
    private readonly RowSubset[] _piles = RowSubset.Each(pass.Piles);

    /// <summary>What was subtracted from the label.</summary>
    public double LabelShift => pass.Origin.Label;

    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        Span<double> labels = stackalloc double[block.Count];
        block.GetLabels(LabelShift, labels);
        block.AddOffsets(-1, labels);
        for (int pile = 0; pile < _sums.Length; pile++)
        {
            block.GetWeights(_piles[pile], weights);
            block.Features.AddProducts(weights, labels, _sums[pile]);
        }
    }

    public void Complete() => Array.ForEach(_sums, sum => sum.Complete());

    public void Merge(CrossProducts other)
    {
        for (int pile = 0; pile < _sums.Length; pile++)
        {
            _sums[pile].Add(other._sums[pile]);
            other._sums[pile].Release();
        }
    }

    public void Exchange(SumChannel channel) => Array.ForEach(_sums, sum => sum.Exchange(channel));

    /// <summary>The sum over a subset of the rows.</summary>
    public ProductSum Of(RowSubset subset)
    {
        ProductSum[] chosen = [.. _sums.Where((_, pile) => subset.Holds(pile))];
        if (chosen.Length == 1)
        {
            return chosen[0];
        }

        var sum = new ProductSum(pass.Origin.Features, 0, workers);
        Array.ForEach(chosen, sum.Add);
        return sum;
    }
}
