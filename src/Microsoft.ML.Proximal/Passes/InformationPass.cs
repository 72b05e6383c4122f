using System.Numerics;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>What counts as one independent observation in the middle of the sandwich.</summary>
internal enum Observations
{
    /// <summary>No sandwich is wanted.</summary>
    None,
    Rows,

    /// <summary>A row of weight k is k of them.</summary>
    Counts,

    /// <summary>The rows with one sampling key.</summary>
    Clusters,
}

/// <summary>
/// The sums over rows that standard errors need. The matrices go score after score, each with its intercept and then the shifted features.
/// </summary>
/// <param name="Fisher">Fisher's information, or the Hessian of a loss that is no likelihood.</param>
/// <param name="Scatter">The sum of the outer products of the observations' gradients, if it was asked for.</param>
internal sealed record Information(SquareMatrix Fisher, SquareMatrix? Scatter)
{
    /// <summary>Pearson's sum of the squared slopes over the curvatures.</summary>
    public double Pearson { get; init; }

    /// <summary>The number of clusters, if the observations are clusters.</summary>
    public int? Clusters { get; init; }
}

/// <summary>Asks for the <see cref="Information"/> of a model in some features.</summary>
internal sealed record InformationPass(Loss Loss, LinearModel Model, ColumnSelection Features, Observations Observations)
    : IPass<InformationSums>
{
    public int Pairs => Loss.Scores * (Loss.Scores + 1) / 2;

    public long Length => 4 * Pairs * ProductSum.Length(Features.Count, 0);

    public double CostOn(RowShape rows) => Pairs * Cost.Gram(rows, Features.Count);

    public InformationSums Start(Workers workers) => new(this, workers);
}

/// <summary>The answer to an <see cref="InformationPass"/>.</summary>
internal sealed class InformationSums(InformationPass pass, Workers workers) : IRowSums<InformationSums>, IPortableSums
{
    private readonly int _scores = pass.Loss.Scores;
    private readonly ScoreProducts _fisher = new(pass.Features, pass.Loss.Scores, workers);
    private readonly ScoreProducts? _scatter =
        pass.Observations is Observations.Rows or Observations.Counts ? new(pass.Features, pass.Loss.Scores, workers) : null;

    private readonly ClusterSums _clusters = new(pass.Loss.Scores * (pass.Features.Count + 1));

    /// <summary>The weighted sums of 1, of the curvatures, of the squared slopes, and of those over the curvatures.</summary>
    private readonly double[] _totals = new double[4];

    private BlockScorer? _scorer;

    public Information Conclude()
    {
        bool isClustered = pass.Observations == Observations.Clusters;
        return new Information(_fisher.ToMatrix(), isClustered ? _clusters.Scatter() : _scatter?.ToMatrix())
        {
            // A loss of the residual can have rows without curvature, so it divides by the mean one.
            Pearson = pass.Loss.IsOfResidual ? _totals[2] * _totals[0] / _totals[1] : _totals[3],
            Clusters = isClustered ? _clusters.Count : null,
        };
    }

    public void Add(RowBlock block)
    {
        double[] weights = new double[block.Count];
        block.GetWeights(RowSubset.All, weights);
        (_scorer ??= new BlockScorer(pass.Model)).Score(block);
        (double[][] slopes, Func<int, int, int, double> curvature) =
            pass.Loss is ScalarLoss scalar ? OfOneScore(scalar, block, _scorer, weights) : OfClasses(block, _scorer);
        bool areCounts = pass.Observations == Observations.Counts;
        _fisher.Add(block, (i, k, l) => weights[i] * curvature(i, k, l));
        _scatter?.Add(block, (i, k, l) => (areCounts ? 1 : weights[i]) * weights[i] * slopes[k][i] * slopes[l][i]);
        if (pass.Observations == Observations.Clusters)
        {
            AddToClusters(block, weights, slopes);
        }
    }

    public void Complete()
    {
        _scorer?.Dispose();
        _fisher.Complete();
        _scatter?.Complete();
    }

    public void Merge(InformationSums other) => SumChannel.AddTo(this, SumChannel.Write(other));

    public void Exchange(SumChannel channel)
    {
        channel.Sum(_totals);
        _fisher.Exchange(channel);
        _scatter?.Exchange(channel);
        _clusters.Exchange(channel);
    }

    private (double[][] Slopes, Func<int, int, int, double> Curvature) OfOneScore(
        ScalarLoss loss, RowBlock block, BlockScorer scorer, double[] weights)
    {
        double[] slopes = new double[block.Count];
        double[] curvatures = new double[block.Count];
        for (int i = 0; i < block.Count; i++)
        {
            // A likelihood's curvature is linear in the label, so its expected value is that at the predicted label.
            var score = new Vector<double>(scorer[i][0]);
            LossTerms observed = loss.Evaluate(new Vector<double>(block.Labels[i]), score);
            LossTerms expected = loss.IsOfResidual ? observed : loss.Evaluate(new Vector<double>(loss.Predict(score[0])), score);
            slopes[i] = observed.Slope[0];
            curvatures[i] = expected.Curvature[0];
            double squared = slopes[i] * slopes[i];
            Vectors.AddScaled([1, curvatures[i], squared, curvatures[i] > 0 ? squared / curvatures[i] : 0], weights[i], _totals);
        }

        return ([slopes], (i, _, _) => curvatures[i]);
    }

    private (double[][] Slopes, Func<int, int, int, double> Curvature) OfClasses(RowBlock block, BlockScorer probabilities)
    {
        double[][] slopes = Array.ConvertAll(Vectors.Range(_scores), _ => new double[block.Count]);
        for (int i = 0; i < block.Count; i++)
        {
            int label = (int)block.Labels[i];
            double miss = MultinomialLoss.Evaluate(label, probabilities[i]).Miss;
            for (int k = 0; k < _scores; k++)
            {
                slopes[k][i] = k == label ? -miss : probabilities[i][k];
            }
        }

        return (slopes, (i, k, l) => probabilities[i][k] * ((k == l ? 1 : 0) - probabilities[i][l]));
    }

    private void AddToClusters(RowBlock block, double[] weights, double[][] slopes)
    {
        int width = pass.Features.Count;
        int[] positions = new int[width];
        double[] values = new double[width];
        for (int i = 0; i < block.Count; i++)
        {
            int count = block.Features.Entries(i, pass.Features, positions, values);
            double[] sums = _clusters.Of(block.Units[i]);
            for (int k = 0; k < _scores; k++)
            {
                double slope = weights[i] * slopes[k][i];
                Span<double> ofScore = sums.AsSpan(k * (width + 1), width + 1);
                ofScore[0] += slope;
                for (int entry = 0; entry < count; entry++)
                {
                    ofScore[1 + positions[entry]] += slope * values[entry];
                }
            }
        }
    }
}
