using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Weighted moments of the featurized training rows, from one pass.</summary>
/// <param name="Count">The number of rows.</param>
/// <param name="ValuesPerRow">How many values a row stores on average, which is less than its length if it is sparse.</param>
/// <param name="LabelMean">The mean label, or the share of the positive class: what the trivial baseline predicts.</param>
/// <param name="Deviations">Each feature's standard deviation.</param>
internal sealed record RowStatistics(long Count, double ValuesPerRow, double LabelMean, double[] Deviations)
{
    public static RowStatistics Measure(IDataView rows, DataColumns columns, Job job)
    {
        DataViewSchema schema = rows.Schema;
        using DataViewRowCursor cursor = rows.GetRowCursor(new[] { columns.Features, columns.Label, columns.Weight }.OfType<string>().Select(name => schema[name]));
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(schema[columns.Features]);
        Func<float> label = cursor.Number(columns.Label), weightOfRow = columns.Weight is null ? () => 1 : cursor.Number(columns.Weight);

        int width = ((VectorDataViewType)schema[columns.Features].Type).Size;
        var moments = new Moments[width];
        (long count, double values, double total, double labels) = (0, 0, 0, 0);
        for (VBuffer<float> features = default; cursor.MoveNext(); count++)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            getFeatures(ref features);
            ReadOnlySpan<float> stored = features.GetValues();
            ReadOnlySpan<int> slots = features.GetIndices();
            double weight = weightOfRow();
            (values, total, labels) = (values + stored.Length, total + weight, labels + (weight * label()));
            for (int i = 0; i < stored.Length; i++)
            {
                moments[features.IsDense ? i : slots[i]].Add(stored[i], weight);
            }
        }

        return new RowStatistics(count, values / count, labels / total, Array.ConvertAll(moments, slot => slot.Deviation(total)));
    }

    /// <summary>Sums about the first value, which keeps the digits of a feature that lies far from 0.</summary>
    private struct Moments
    {
        private double _origin, _weight, _sum, _squares;

        public void Add(double value, double weight)
        {
            _origin = _weight == 0 ? value : _origin;
            double offset = value - _origin;
            (_weight, _sum, _squares) = (_weight + weight, _sum + (weight * offset), _squares + (weight * offset * offset));
        }

        /// <summary>The weight that was never added belongs to the zeros that sparse rows leave out.</summary>
        public double Deviation(double total)
        {
            Add(0, total - _weight);
            return Math.Sqrt(Math.Max(0, (_squares / total) - Math.Pow(_sum / total, 2)));
        }
    }
}
