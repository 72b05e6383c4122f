namespace Microsoft.ML.Proximal.Cli;

/// <summary>Weighted moments of the featurized training rows, from one pass.</summary>
/// <param name="Fillers">Each feature's plain mean, which stands in where it is missing.</param>
/// <param name="Deviations">Each feature's standard deviation.</param>
/// <param name="NonZeroRows">For each feature, the number of rows that have some weight and in which it is not 0.</param>
internal sealed record RowStatistics(double[] Fillers, double[] Deviations, long[] NonZeroRows)
{
    public static RowStatistics Measure(FeatureRows rows, Job job)
    {
        var moments = new Moments[rows.Width];
        double[] sums = new double[rows.Width];
        double total = 0;
        foreach (FeatureRow row in rows.Read())
        {
            job.Cancellation.ThrowIfCancellationRequested();
            total += row.Weight;
            ReadOnlySpan<float> stored = row.Features.GetValues();
            ReadOnlySpan<int> slots = row.Features.GetIndices();
            for (int i = 0; i < stored.Length; i++)
            {
                int slot = slots.IsEmpty ? i : slots[i];
                sums[slot] += stored[i];
                if (row.Weight > 0)
                {
                    moments[slot].Add(stored[i], row.Weight);
                }
            }
        }

        return new RowStatistics(
            Array.ConvertAll(sums, sum => sum / rows.Count),
            Array.ConvertAll(moments, slot => slot.Deviation(total)),
            Array.ConvertAll(moments, slot => slot.NonZeroRows));
    }

    /// <summary>Sums about the first value, which keeps the digits of a feature that lies far from 0.</summary>
    private struct Moments
    {
        private double _origin;
        private double _weight;
        private double _sum;
        private double _squares;

        public long NonZeroRows { get; private set; }

        public void Add(double value, double weight)
        {
            _origin = _weight == 0 ? value : _origin;
            double offset = value - _origin;
            _weight += weight;
            _sum += weight * offset;
            _squares += weight * offset * offset;
            NonZeroRows += value == 0 ? 0 : 1;
        }

        /// <summary>The weight that was never added belongs to the zeros that sparse rows leave out.</summary>
        public double Deviation(double total)
        {
            Add(0, total - _weight);
            return Math.Sqrt(Math.Max(0, (_squares / total) - Math.Pow(_sum / total, 2)));
        }
    }
}
