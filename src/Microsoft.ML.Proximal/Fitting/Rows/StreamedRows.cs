using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Rows that are read anew for every sum. Threads take turns to read a batch, and each sums its own while that is in cache.</summary>
/// <param name="started">The first pass, already under way. Its owner disposes of it.</param>
/// <param name="alreadyRead">The blocks that the first pass has given so far.</param>
/// <param name="reopen">Starts another pass, or is null if one is all that will be made.</param>
internal sealed class StreamedRows(RowReader started, Queue<RowBlock> alreadyRead, Func<RowReader>? reopen) : RowSource
{
    private const long BatchBytes = 1 << 20;
    private const int BatchBlocks = 8;

    private int _passes;
    private (long Rows, ulong Checksum) _firstPass;

    public override int Passes => _passes;

    public override T Sum<T>(Func<Workers, T> create, long length, Workers workers, double? cycles = null)
    {
        using RowReader? reopened = _passes++ == 0 ? null : reopen!();
        RowReader reader = reopened ?? started;
        Lane<T>[] lanes = Array.ConvertAll(Vectors.Range(LaneCount(length, 8)), _ => new Lane<T>());
        Workers inner = lanes.Length == 1 ? workers : workers.Serial;
        var reading = new Lock();
        (int turn, bool hasEnded) = (0, false);

        // A lane is claimed before the next thread may read, so that it gets its batches in order.
        Lane<T>? Claim(List<RowBlock> batch)
        {
            lock (reading)
            {
                batch.ForEach(reader.Recycle);
                batch.Clear();
                bool mayRead = !hasEnded;
                hasEnded = true;
                if (!mayRead || !Fill(batch, reader))
                {
                    return null;
                }

                Lane<T> lane = lanes[turn++ % lanes.Length];
                lane.Lock.Enter();
                hasEnded = false;
                return lane;
            }
        }

        workers.For(Math.Min(lanes.Length, workers.Threads), double.PositiveInfinity, _ =>
        {
            for (List<RowBlock> batch = []; Claim(batch) is { } lane;)
            {
                try
                {
                    foreach (RowBlock block in batch)
                    {
                        (lane.Sum ??= create(inner)).Add(block);
                        lane.Checksum += reopen is null ? 0 : block.Checksum();
                    }
                }
                finally
                {
                    lane.Lock.Exit();
                }
            }
        });

        CheckUnchanged((reader.RowsUsed, lanes.Aggregate(0UL, (sum, lane) => sum + lane.Checksum)));
        T[] used = [.. lanes.Select(lane => lane.Sum).OfType<T>()];
        workers.For(used.Length, 10.0 * length * used.Length, lane => used[lane].Complete());
        return Merge(used);
    }

    private bool Fill(List<RowBlock> batch, RowReader reader)
    {
        for (long bytes = 0; bytes < BatchBytes && batch.Count < BatchBlocks && (alreadyRead.Count > 0 ? alreadyRead.Dequeue() : reader.Read()) is { } block; bytes += block.Bytes)
        {
            batch.Add(block);
        }

        return batch.Count > 0;
    }

    private void CheckUnchanged((long Rows, ulong Checksum) pass)
    {
        _firstPass = _passes == 1 ? pass : _firstPass;
        if (pass != _firstPass)
        {
            string difference = pass.Rows == _firstPass.Rows ? "other values than" : $"{pass.Rows} usable rows, against {_firstPass.Rows} in";
            throw new InvalidOperationException(
                $"The data changed between passes: pass {_passes} gave {difference} the first. Data larger than MemoryLimitInBytes is read "
                + "several times, so it must give the same rows each time (for cross-validation, in the same order).");
        }
    }

    private sealed class Lane<T>
    {
        public Lock Lock { get; } = new();

        public T? Sum { get; set; }

        public ulong Checksum { get; set; }
    }
}
