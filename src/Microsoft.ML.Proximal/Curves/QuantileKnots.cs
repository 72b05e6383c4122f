using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Curves;

/// <summary>Gathers one column's finite values, and places knots at their quantiles.</summary>
internal sealed class QuantileKnots
{
    private readonly ValueCounts _counts = new();
    private float _least = float.PositiveInfinity;
    private float _greatest = float.NegativeInfinity;

    /// <summary>The knots of some columns, from one pass.</summary>
    public static float[][] Of(IDataView view, string[] columns, int segments)
    {
        QuantileKnots[] all = Array.ConvertAll(columns, _ => new QuantileKnots());
        using DataViewRowCursor cursor = view.GetRowCursor(columns.Distinct().Select(name => view.Schema[name]));
        ValueGetter<float>[] getters = Array.ConvertAll(columns, name => ScalarGetters.Number(cursor, view.Schema[name]));
        float value = 0;
        while (cursor.MoveNext())
        {
            for (int column = 0; column < all.Length; column++)
            {
                getters[column](ref value);
                all[column].Add(value);
            }
        }

        return Array.ConvertAll(all, column => column.Knots(segments));
    }

    private void Add(float value)
    {
        if (float.IsFinite(value))
        {
            _counts.Add(value, 1);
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
        IEnumerable<float> inner = Enumerable.Range(1, segments - 1)
            .Select(knot => ValueCounts.Quantile(sorted, (double)knot / segments))
            .Where(value => value > sorted[0].Value && value < sorted[^1].Value)
            .Select(value => (float)value);
        return [.. inner.Prepend(_least).Append(_greatest).Distinct()];
    }
}
