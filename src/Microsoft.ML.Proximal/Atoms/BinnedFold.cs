using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>One model's training rows, and what is known of them whichever terms the model has.</summary>
internal sealed class BinnedFold
{
    private readonly Moments _labels;
    private readonly double[] _classShares;
    private Dictionary<Term, TermMoments> _moments = [];

    /// <summary>Sums the labels.</summary>
    /// <param name="rows">All rows.</param>
    /// <param name="fold">Those of the model.</param>
    /// <param name="loss">The loss.</param>
    /// <param name="models">The number of models that are fitted side by side.</param>
    /// <param name="workers">The threads for this one.</param>
    public BinnedFold(BinnedRows rows, Fold fold, Loss loss, int models, Workers workers)
    {
        Rows = rows;
        Fold = fold;
        Loss = loss;
        Models = models;
        Workers = workers;

        int classes = loss is MultinomialLoss ? loss.Scores : 0;
        var pass = new MomentsPass(new Origin(new ColumnSelection(0, null), 0), [fold.Training], classes);
        MomentSums sums = rows.In(new TermList([])).Answer(pass, workers);
        _labels = sums.BySubset[0];
        _classShares = Vectors.Scaled(1 / _labels.Weight, sums.ClassWeights[0]);
    }

    public BinnedRows Rows { get; }

    public Fold Fold { get; }

    public Loss Loss { get; }

    public int Models { get; }

    public Workers Workers { get; }

    /// <summary>The latest second derivatives, which may serve the next risk too.</summary>
    public AtomHessian? Hessian { get; set; }

    /// <summary>The scales of some terms' cells, and of their atoms. What is known of other terms is forgotten.</summary>
    public (Scales Cells, Scales Atoms) ScalesOf(TermList terms)
    {
        var weights = new Lazy<RowValues>(() => new RowValues(Rows.Weights(Fold.Training)));
        _moments = terms.Terms.ToDictionary(term => term, term => _moments.GetValueOrDefault(term) ?? Measure(term, weights.Value));
        return (
            Scales(terms.Join(term => _moments[term].CellShares), terms.Join(term => _moments[term].CellVariances)),
            Scales(terms.Join(term => _moments[term].AtomMeans), terms.Join(term => _moments[term].AtomVariances)));
    }

    private TermMoments Measure(Term term, RowValues weights)
    {
        Workers.ThrowIfCancelled();
        double[] shares = Vectors.Scaled(1 / _labels.Weight, Rows.Histogram(term, weights));
        (double[] means, double[] variances) = term.MomentsUnder(shares);
        return new TermMoments(shares, Array.ConvertAll(shares, share => Moments.Variance(share, share)), means, variances);
    }

    private Scales Scales(double[] means, double[] variances)
    {
        var features =
            new Scales(means, variances, _labels.LabelMean, _labels.Weight, hasIntercept: true) { OffsetMean = _labels.OffsetMean };
        return _classShares.Length == 0 ? features : new Scales(features, _classShares);
    }

    private sealed record TermMoments(double[] CellShares, double[] CellVariances, double[] AtomMeans, double[] AtomVariances);
}
