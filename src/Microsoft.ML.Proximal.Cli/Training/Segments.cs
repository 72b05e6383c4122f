namespace Microsoft.ML.Proximal.Cli;

/// <summary>How a column with a curve is cut up.</summary>
/// <param name="Knots">The ends of the segments. A constant column has one knot, and one segment.</param>
/// <param name="Rows">The number of training rows in each segment. A row on a knot counts for the segment that ends there.</param>
internal sealed record Segments(IReadOnlyList<float> Knots, IReadOnlyList<long> Rows)
{
    /// <summary>The segments of each column, from one pass over the prepared training rows.</summary>
    public static Dictionary<string, Segments> Measure(IDataView rows, IReadOnlyDictionary<string, IReadOnlyList<float>> knots, Job job)
    {
        if (knots.Count == 0)
        {
            return [];
        }

        using DataViewRowCursor cursor = rows.GetRowCursor(knots.Keys.Select(name => rows.Schema[name]));
        var columns = knots.Select(column => (
            Name: column.Key,
            Read: cursor.Number(column.Key),
            InnerKnots: column.Value.Skip(1).SkipLast(1).ToArray(),
            Rows: new long[Math.Max(1, column.Value.Count - 1)])).ToArray();
        while (cursor.MoveNext())
        {
            job.Cancellation.ThrowIfCancellationRequested();
            foreach ((_, Func<float> read, float[] innerKnots, long[] counts) in columns)
            {
                if (read() is var value and not float.NaN)
                {
                    int place = Array.BinarySearch(innerKnots, value);
                    counts[place < 0 ? ~place : place]++;
                }
            }
        }

        return columns.ToDictionary(column => column.Name, column => new Segments(knots[column.Name], column.Rows));
    }
}
