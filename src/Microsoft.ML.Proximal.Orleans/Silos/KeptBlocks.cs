using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Silos;

/// <summary>Blocks that a silo keeps from their first reading, for as long as it has room for them.</summary>
internal sealed class KeptBlocks(SiloResources silo) : IDisposable
{
    private readonly List<RowBlock> _blocks = [];
    private bool _hasBeenRead;
    private bool _isComplete;

    /// <summary>Gives the kept blocks, or else reads them again.</summary>
    /// <param name="source">The blocks, each with a way to give its storage back if it is not kept.</param>
    /// <param name="plan">Whether to keep any, and up to what limit.</param>
    public IEnumerable<RowBlock> Of(IEnumerable<(RowBlock Block, Action? Recycle)> source, ReadingPlan plan) =>
        _isComplete ? _blocks : Read(source, plan);

    public void Dispose()
    {
        silo.Free(_blocks.Sum(block => block.Bytes));
        _blocks.Clear();
        _isComplete = false;
    }

    private IEnumerable<RowBlock> Read(IEnumerable<(RowBlock Block, Action? Recycle)> source, ReadingPlan plan)
    {
        bool keeps = plan.KeepsRows && !_hasBeenRead;
        _hasBeenRead |= keeps;
        foreach ((RowBlock block, Action? recycle) in source)
        {
            yield return block;
            keeps = keeps && silo.TryKeep(block.Bytes, plan.Job.MemoryLimit);
            if (keeps)
            {
                _blocks.Add(block);
            }
            else
            {
                Dispose();
                recycle?.Invoke();
            }
        }

        _isComplete = keeps;
    }
}
