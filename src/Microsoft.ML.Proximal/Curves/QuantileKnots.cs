using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Curves;

/// <summary>Gathers one column's finite values, and places knots at their quantiles.</summary>
internal sealed class QuantileKnots
{
    /// <summary>
    /// Even quantiles stand while ties leave more than this share of the segments, as each then has enough rows.
    /// </summary>
    private const double LeastKeptShare = 0.5;

    /// <summary>They also stand if ties cost no more knots than this, of those that the values could give.</summary>
    private const int BearableLoss = 1;

    private readonly ValueCounts _counts = new();
    private float _least = float.PositiveInfinity;
    private float _greatest = float.NegativeInfinity;

    /// <summary>The knots of some columns, from one pass. A row of weight k counts as k rows.</summary>
    public static float[][] Of(IDataView view, string[] columns, int segments, string? weightColumn)
    {
        QuantileKnots[] all = Array.ConvertAll(columns, _ => new QuantileKnots());
        IEnumerable<string> read = weightColumn is null ? columns : columns.Append(weightColumn);
        using DataViewRowCursor cursor = view.GetRowCursor(read.Distinct().Select(name => view.Schema[name]));
        ValueGetter<float>[] getters = Array.ConvertAll(columns, name => ScalarGetters.Number(cursor, view.Schema[name]));
        ValueGetter<float>? getWeight =
            weightColumn is null ? null : ScalarGetters.Number(cursor, view.Schema[weightColumn]);
        float value = 0;
        float weight = 1;
        while (cursor.MoveNext())
        {
            getWeight?.Invoke(ref weight);
            if (weight == 0 || !float.IsFinite(weight))
            {
                continue;
            }

            if (weight < 0)
            {
                throw new InvalidOperationException(FormattableString.Invariant(
                    $"Row {cursor.Position} (counting from 0) has the weight {weight}, but row weights must be at least 0."));
            }

            for (int column = 0; column < all.Length; column++)
            {
                getters[column](ref value);
                all[column].Add(value, weight);
            }
        }

        return Array.ConvertAll(all, column => column.Knots(segments));
    }

    /// <summary>Cuts the weights of tied values down to that of one segment, so that each takes a single knot.</summary>
    private static (double Value, double Weight)[] WithoutTies((double Value, double Weight)[] sorted, int segments)
    {
        // The least value ends no segment.
        (double Value, double Weight)[] rest = sorted[1..];
        double[] weights = [.. rest.Select(count => count.Weight).OrderDescending()];
        int tied = 0;
        double OfOneSegment() => weights.Skip(tied).Sum() / (segments - tied);
        while (tied < Math.Min(segments, weights.Length) - 1 && weights[tied] > OfOneSegment())
        {
            tied++;
        }

        double most = OfOneSegment();
        return Array.ConvertAll(rest, count => (count.Value, Math.Min(count.Weight, most)));
    }

    private void Add(float value, float weight)
    {
        if (float.IsFinite(value))
        {
            _counts.Add(value, weight);
            _least = Math.Min(_least, value);
            _greatest = Math.Max(_greatest, value);
        }
    }

    private float[] Knots(int segments)
    {
        (double Value, double Weight)[] sorted = _counts.ToArray();
        if (sorted.Length == 0)
        {
            return [0];
        }

        // The outermost buckets have the ends as their knots. Their means would only add slivers beside those.
        float[] AtQuantilesOf((double Value, double Weight)[] counts) => [.. Enumerable.Range(1, segments - 1)
            .Select(knot => ValueCounts.Quantile(counts, (double)knot / segments))
            .Where(value => value > sorted[0].Value && value < sorted[^1].Value)
            .Select(value => (float)value)
            .Prepend(_least)
            .Append(_greatest)
            .Distinct()];

        float[] even = AtQuantilesOf(sorted);
        int lost = Math.Min(segments + 1, sorted.Length) - even.Length;
        bool tiesCostMost = even.Length - 1 <= LeastKeptShare * segments && lost > BearableLoss;
        return tiesCostMost ? AtQuantilesOf(WithoutTies(sorted, segments)) : even;
    }
}
