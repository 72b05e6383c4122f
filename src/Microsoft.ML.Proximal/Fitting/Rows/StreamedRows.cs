using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Rows that are read anew for every sum. One thread reads the next batch while the others sum the last.</summary>
/// <param name="started">The first pass, already under way. Its owner disposes of it.</param>
/// <param name="alreadyRead">The blocks that the first pass has given so far.</param>
/// <param name="reopen">Starts another pass, or is null if one is all that will be made.</param>
internal sealed class StreamedRows(RowReader started, Queue<RowBlock> alreadyRead, Func<RowReader>? reopen) : RowSource
{
    private const long BatchBytes = 8 << 20;
    private const int BatchBlocks = 64;

    private int _passes;
    private (long Rows, ulong Checksum) _firstPass;

    public override int Passes => _passes;

    public override T Sum<T>(Func<Workers, T> create, long length, Workers workers, double? cycles = null)
    {
        using RowReader? reopened = _passes++ == 0 ? null : reopen!();
        RowReader reader = reopened ?? started;
        var lanes = new T?[LaneCount(length, 8)];
        ulong[] checksums = new ulong[lanes.Length];

        void Add(int lane, List<RowBlock> batch, Workers inner)
        {
            foreach (RowBlock block in batch.Where(block => block.Index % lanes.Length == lane))
            {
                (lanes[lane] ??= create(inner)).Add(block);
                checksums[lane] += reopen is null ? 0 : block.Checksum();
            }
        }

        for (List<RowBlock> batch = ReadBatch(reader), next = []; batch.Count > 0; batch = next)
        {
            if (lanes.Length == 1)
            {
                Add(0, batch, workers);
                next = ReadBatch(reader);
            }
            else
            {
                workers.For(lanes.Length + 1, batch.Sum(block => block.Bytes), task =>
                {
                    if (task == 0)
                    {
                        next = ReadBatch(reader);
                    }
                    else
                    {
                        Add(task - 1, batch, workers.Serial);
                    }
                });
            }

            batch.ForEach(reader.Recycle);
        }

        CheckUnchanged((reader.RowsUsed, checksums.Aggregate((sum, checksum) => sum + checksum)));
        T[] used = [.. lanes.OfType<T>()];
        workers.For(used.Length, 10.0 * length * used.Length, lane => used[lane].Complete());
        return Merge(used);
    }

    private List<RowBlock> ReadBatch(RowReader reader)
    {
        var batch = new List<RowBlock>();
        for (long bytes = 0; bytes < BatchBytes && batch.Count < BatchBlocks && (alreadyRead.Count > 0 ? alreadyRead.Dequeue() : reader.Read()) is { } block; bytes += block.Bytes)
        {
            batch.Add(block);
        }

        return batch;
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
}
