using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>
/// Rows that are read anew for every pass. Only the calling thread reads, as an iterator that holds a lock needs, and all
/// threads sum.
/// </summary>
/// <param name="started">The first pass, already under way. Its owner disposes of it.</param>
/// <param name="alreadyRead">The blocks that the first pass has given so far.</param>
/// <param name="reopen">Starts another pass, or is null if one is all that will be made.</param>
internal sealed class StreamedRows(RowReader started, Queue<RowBlock> alreadyRead, Func<RowReader>? reopen) : UnstoredRows
{
    /// <summary>One reader cannot keep more threads busy.</summary>
    private const int MostPartialSums = 8;

    /// <summary>Sums of more doubles get only two parts. Further ones would take more memory than the rows in flight do.</summary>
    private const int LongSums = 1 << 16;

    /// <summary>A batch ends at this size or this many blocks, so that it is still in cache when it is summed.</summary>
    private const long BatchBytes = 1 << 19;
    private const int BatchBlocks = 8;

    /// <summary>Each partial sum's last narrowed block, whose storage serves the next.</summary>
    private readonly FeatureBlock?[] _narrowed = new FeatureBlock?[MostPartialSums];
    private int _passes;
    private (long Rows, ulong Checksum) _firstPass;

    public override int Passes => _passes;

    public override RowShape Shape
    {
        get
        {
            var shape = RowShape.Of(started.Width, started.Census.Rows, started.Census.NonZeros);
            return shape with { Overhead = Cost.Reading(shape) };
        }
    }

    protected override TSums Answer<TSums>(IPass<TSums> pass, ColumnSelection? selection, Workers workers)
    {
        _passes++;
        using RowReader? reopened = _passes == 1 ? null : reopen!();
        RowReader reader = reopened ?? started;

        var parts = new TSums?[PartialSumCount(pass.Length, pass.Length > LongSums ? 2 : MostPartialSums)];
        ulong[] checksums = new ulong[parts.Length];
        Workers inner = workers.Within(parts.Length);
        void Sum(int part, List<RowBlock> batch)
        {
            TSums sums = parts[part] ??= pass.Start(inner);
            foreach (RowBlock block in batch)
            {
                sums.Add(selection is null ? block : block with { Features = _narrowed[part] = block.Features.Narrow(selection, _narrowed[part], unchanged: 0) });
                checksums[part] += reopen is null ? 0 : block.Checksum();
            }
        }

        var queue = new BatchQueue(parts.Length, Sum);
        int helpers = Math.Min(parts.Length, workers.Threads) - 1;
        workers.For(
            helpers,
            double.PositiveInfinity,
            _ => queue.Help(),
            meanwhile: () => queue.Fill(() => ReadBatch(reader), reader.Recycle, helpers));

        queue.Recycle(reader.Recycle);
        CheckUnchanged(reader.Census.Rows, checksums.Aggregate((sum, part) => sum + part));
        TSums[] used = [.. parts.OfType<TSums>()];
        workers.ForEach(used, Cost.Step(used.Length) * pass.Length, sums => sums.Complete());
        return Merge(used);
    }

    private List<RowBlock> ReadBatch(RowReader reader)
    {
        var batch = new List<RowBlock>();
        long bytes = 0;
        while (bytes < BatchBytes && batch.Count < BatchBlocks && NextBlock(reader) is { } block)
        {
            batch.Add(block);
            bytes += block.Bytes;
        }

        return batch;
    }

    private RowBlock? NextBlock(RowReader reader) => alreadyRead.Count > 0 ? alreadyRead.Dequeue() : reader.Read();

    private void CheckUnchanged(long rows, ulong checksum)
    {
        if (_passes == 1)
        {
            _firstPass = (rows, checksum);
        }
        else if ((rows, checksum) != _firstPass)
        {
            string difference = rows == _firstPass.Rows ? "other values than" : $"{rows} usable rows, against {_firstPass.Rows} in";
            throw new InvalidOperationException(
                $"The data changed between passes: pass {_passes} gave {difference} the first. Data larger than MemoryLimitInBytes is read "
                + "several times, so it must give the same rows each time (for cross-validation, in the same order).");
        }
    }
}
