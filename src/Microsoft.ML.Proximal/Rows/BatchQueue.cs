using System.Collections.Concurrent;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>
/// Hands batches of blocks from the thread that reads them to those that sum them. Batches go to the partial sums in turn,
/// and each partial sum gets its own in order, whichever threads do the work.
/// </summary>
/// <param name="parts">The number of partial sums.</param>
/// <param name="sum">Adds a batch to a partial sum.</param>
internal sealed class BatchQueue(int parts, Action<int, List<RowBlock>> sum)
{
    private readonly Lock _gate = new();
    private readonly Lock[] _partLocks = [.. Enumerable.Range(0, parts).Select(_ => new Lock())];
    private readonly ConcurrentQueue<List<RowBlock>> _waiting = [];
    private readonly ConcurrentQueue<List<RowBlock>> _summed = [];
    private volatile bool _hasEnded;
    private int _nextPart;

    /// <summary>Reads all batches on the calling thread, and sums some itself whenever the helpers have enough waiting.</summary>
    /// <param name="read">Returns the next batch, which is empty at the end.</param>
    /// <param name="recycle">Takes back a block that has been summed.</param>
    /// <param name="helpers">The number of threads that call <see cref="Help"/>.</param>
    public void Fill(Func<List<RowBlock>> read, Action<RowBlock> recycle, int helpers)
    {
        try
        {
            while (read() is { Count: > 0 } batch)
            {
                _waiting.Enqueue(batch);
                if (_waiting.Count > 2 * helpers)
                {
                    TrySumOne();
                }

                Recycle(recycle);
            }
        }
        finally
        {
            _hasEnded = true;
        }

        Help();
    }

    /// <summary>Sums batches until all are read and none is waiting.</summary>
    public void Help()
    {
        var spinner = default(SpinWait);
        while (!_hasEnded || !_waiting.IsEmpty)
        {
            if (TrySumOne())
            {
                spinner.Reset();
            }
            else
            {
                spinner.SpinOnce();
            }
        }
    }

    /// <summary>Gives back the blocks that have been summed so far.</summary>
    public void Recycle(Action<RowBlock> recycle)
    {
        while (_summed.TryDequeue(out List<RowBlock>? spent))
        {
            spent.ForEach(recycle);
        }
    }

    private bool TrySumOne()
    {
        List<RowBlock>? batch;
        int part;

        // The partial sum is claimed before the next batch can be taken, which keeps its batches in order.
        lock (_gate)
        {
            if (!_waiting.TryDequeue(out batch))
            {
                return false;
            }

            part = _nextPart;
            _nextPart = (part + 1) % parts;
            _partLocks[part].Enter();
        }

        try
        {
            sum(part, batch);
        }
        finally
        {
            _partLocks[part].Exit();
        }

        _summed.Enqueue(batch);
        return true;
    }
}
