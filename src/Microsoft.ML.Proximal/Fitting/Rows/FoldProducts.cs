using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>The products of all features and the label, fold by fold: all that least squares needs from the rows.</summary>
internal sealed class FoldProducts(Origin origin, int foldCount, Workers workers) : IRowSum<FoldProducts>
{
    private readonly ProductSum[] _folds = Array.ConvertAll(Vectors.Range(foldCount), _ => new ProductSum(origin.Features, 0, workers));

    public void Add(RowBlock block)
    {
        double[] weights = new double[block.Count], labels = new double[block.Count];
        bool[]? only = block.Folds is null ? null : new bool[foldCount];
        block.GetLabels(origin.Label, labels);
        for (int fold = 0; fold < foldCount; fold++)
        {
            only?[fold] = true;
            block.GetWeights(only, weights);
            block.Features.AddProducts(weights, labels, _folds[fold]);
            only?[fold] = false;
        }
    }

    public void Complete() => Array.ForEach(_folds, fold => fold.Complete());

    public void Merge(FoldProducts other)
    {
        for (int fold = 0; fold < foldCount; fold++)
        {
            _folds[fold].Add(other._folds[fold]);
        }
    }

    /// <summary>The sum over some folds, or over all for null.</summary>
    public ProductSum Of(bool[]? folds)
    {
        ProductSum[] chosen = [.. _folds.Where((_, fold) => folds?[fold] ?? true)];
        if (chosen.Length == 1)
        {
            return chosen[0];
        }

        var sum = new ProductSum(origin.Features, 0, workers);
        Array.ForEach(chosen, sum.Add);
        return sum;
    }
}
