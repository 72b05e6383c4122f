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
    /// <summary>Values that raise a feature's variance by less than this factor hardly move the choice of penalty.</summary>
    private const double ExtremeVariance = 2;

    /// <summary>The relative rounding error of a variance.</summary>
    private const double Rounding = 1e-9;

    private readonly ProductSum[] _sums =
        [.. Enumerable.Range(0, pass.Piles).Select(_ => new ProductSum(pass.Origin.Features, 0, workers))];
    private readonly RowSubset[] _piles = RowSubset.Each(pass.Piles);

    /// <summary>What was subtracted from the label.</summary>
    public double LabelShift => pass.Origin.Label;

    /// <summary>Whether most of some feature's variance comes from one pile. Only the rows can tell if one of them is to blame.</summary>
    public bool HasExtremePile => _sums.Length > 1 && Vectors.Range(pass.Origin.Features.Count).Any(OwesVarianceToOnePile);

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

    private static (double Mean, double Variance) ShiftedMoments(ProductSum[] piles, int feature)
    {
        double weight = piles.Sum(pile => pile.Weight);
        double mean = piles.Sum(pile => pile.Sum(feature)) / weight;
        double meanSquare = piles.Sum(pile => pile.Products(feature)[feature]) / weight;
        return (mean, Moments.Variance(meanSquare, mean));
    }

    private bool OwesVarianceToOnePile(int feature)
    {
        (double centre, double variance) = ShiftedMoments(_sums, feature);
        double SquaredDistances(ProductSum pile) =>
            pile.Products(feature)[feature] - (2 * centre * pile.Sum(feature)) + (centre * centre * pile.Weight);

        ProductSum widest = _sums.MaxBy(SquaredDistances)!;
        (double shiftedMean, double ofRest) = ShiftedMoments(Array.FindAll(_sums, pile => pile != widest), feature);

        // A rare level of a one-hot column may fall mostly into one pile, but its values are those that the others have.
        double mean = shiftedMean + pass.Origin.Features.Shift[feature];
        bool isIndicator = Math.Abs(ofRest - (mean * (1 - mean))) <= Rounding * ofRest;
        return ofRest > 0 && variance > ExtremeVariance * ofRest && !isIndicator;
    }
}
