using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Atoms;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;

namespace Microsoft.ML.Proximal.Additive;

/// <summary>
/// Finds the pairs that a model wants next: those with an atom whose gradient, on the model's own training rows, outweighs its
/// penalty. That is the lasso's own test, so the path grows much as it would if it had all pairs from the start.
/// </summary>
internal sealed class PairRanking(TermCatalog catalog, Workers workers)
{
    /// <summary>Pairs that see the same effect pass the test together, so only the best few come in at a time.</summary>
    private const int MostAtOnce = 12;

    /// <summary>Each ranking tests all pairs of this many columns, those that matter most to the model.</summary>
    private const int LeadingColumns = 20;

    /// <summary>It also tests this many of the other pairs, in turns, as two columns can matter together and not alone.</summary>
    private const int OthersAtOnce = 100;

    /// <summary>A pair comes in a little before its atoms would, as the next penalty is weaker.</summary>
    private const double Nearness = 0.9;

    /// <summary>Returns the terms for the next penalty: those of the curves, the pairs in use, and the best new ones.</summary>
    /// <param name="risk">The model's risk.</param>
    /// <param name="point">Its solution.</param>
    /// <param name="strength">The penalty there.</param>
    /// <param name="turn">The number of rankings before this one.</param>
    public TermList Next(AtomRisk risk, Point point, double strength, int turn)
    {
        AtomWeight[] weights = Array.ConvertAll(point.Slots, risk.Terms.WeightAt);
        Term[] always = catalog.TermsOf(Family.Pairs);
        Term[] kept = [.. risk.Terms.Terms.Except(always).Intersect(weights.Select(weight => weight.Term))];
        int room = Math.Min(MostAtOnce, catalog.Problem.MostPairs - kept.Length);
        Term[] candidates = room == 0 ? [] : [.. Candidates(weights, point.Values, turn).Except(always).Except(kept)];
        if (candidates.Length == 0)
        {
            return new TermList([.. always, .. kept]);
        }

        RowValues[] slopes = Array.ConvertAll(risk.SlopesAt(point), own => new RowValues(own));
        double[] pulls = new double[candidates.Length];
        double cost = (double)candidates.Length * slopes.Length * catalog.Rows.Count;
        workers.For(candidates.Length, cost, c => pulls[c] = slopes.Max(own => Pull(candidates[c], own)));

        double least = Nearness * strength * risk.Scales[0].Weight;
        IEnumerable<int> best = Vectors.Range(candidates.Length).Where(c => pulls[c] > least).OrderByDescending(c => pulls[c]);
        return new TermList([.. always, .. kept, .. best.Take(room).Select(c => candidates[c])]);
    }

    private IEnumerable<Term> Candidates(AtomWeight[] weights, double[] values, int turn)
    {
        double[] sizes = new double[catalog.Problem.Columns.Length];
        foreach (((Term term, int atom, _), double value) in weights.Zip(values))
        {
            double size = Math.Abs(value) * catalog.ScalesOf(term)[atom];
            sizes[term.First.Column] += size / 2;
            sizes[term.Second.Column] += size / 2;
        }

        int[] all = catalog.PairedColumns;
        int[] leading = [.. all.OrderByDescending(column => sizes[column]).Take(LeadingColumns)];
        IEnumerable<Term> ofLeading = leading.SelectMany((one, place) => leading.Take(place).Select(other => catalog.Pair(one, other)));

        // Going round by distance, neighbouring columns come first.
        Term InTurn(int place)
        {
            (int round, int column) = Math.DivRem(place, all.Length);
            int distance = 1 + (round % (all.Length / 2));
            return catalog.Pair(all[column], all[(column + distance) % all.Length]);
        }

        return ofLeading.Union(Enumerable.Range(turn * OthersAtOnce, OthersAtOnce).Select(InTurn));
    }

    /// <summary>The largest sum of the rows' slopes under an atom of a pair, over its scale, in a direction that its sign allows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Pull(Term pair, RowValues slopes)
    {
        double[] sums = pair.Sum(catalog.Rows.Histogram(pair, slopes));
        double[] scales = catalog.ScalesOf(pair);
        double largest = 0;
        for (int atom = 0; atom < sums.Length; atom++)
        {
            if (Math.Abs(sums[atom]) > largest * scales[atom] && !(catalog.SignOf(pair, atom) * sums[atom] >= 0))
            {
                largest = Math.Abs(sums[atom]) / scales[atom];
            }
        }

        return largest;
    }
}
