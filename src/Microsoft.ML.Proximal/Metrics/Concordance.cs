using Microsoft.ML.Proximal.Losses;

namespace Microsoft.ML.Proximal.Metrics;

/// <summary>
/// Harrell's concordance. A pair is comparable if one row has its event while the other goes on, which a row without an event does at its
/// own time too. Two events at one time are not.
/// </summary>
internal static class Concordance
{
    /// <summary>
    /// The weight of one stratum's comparable pairs, and of those in which the event has the higher score. A tie counts half.
    /// </summary>
    public static (double Concordant, double Comparable) Of(ScoredRow[] rows)
    {
        float[] scores = [.. rows.Select(row => row.Score).Distinct().Order()];
        var later = new FenwickTree(scores.Length);
        int RankOf(ScoredRow row) => Array.BinarySearch(scores, row.Score);
        double concordant = 0;
        double comparable = 0;
        var byTime = rows.GroupBy(row => (Time: Math.Abs(row.Label), IsEvent: CoxLoss.IsEvent(row.Label)));
        foreach (var tied in byTime.OrderByDescending(own => own.Key.Time).ThenBy(own => own.Key.IsEvent))
        {
            foreach (ScoredRow row in tied.Where(_ => tied.Key.IsEvent))
            {
                concordant += row.Weight * (later.Below(RankOf(row)) + later.Below(RankOf(row) + 1)) / 2;
                comparable += row.Weight * later.Below(scores.Length);
            }

            foreach (ScoredRow row in tied)
            {
                later.Add(RankOf(row), row.Weight);
            }
        }

        return (concordant, comparable);
    }

    /// <summary>Weights by rank, with sums over the lowest ranks in logarithmic time.</summary>
    private sealed class FenwickTree(int ranks)
    {
        private readonly double[] _sums = new double[ranks + 1];

        public void Add(int rank, double weight)
        {
            for (int node = rank + 1; node < _sums.Length; node += node & -node)
            {
                _sums[node] += weight;
            }
        }

        public double Below(int rank)
        {
            double sum = 0;
            for (int node = rank; node > 0; node -= node & -node)
            {
                sum += _sums[node];
            }

            return sum;
        }
    }
}
