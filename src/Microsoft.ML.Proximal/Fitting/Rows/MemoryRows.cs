using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Rows that are all in memory.</summary>
internal sealed class MemoryRows : RowSource
{
    /// <summary>Roughly the processor cycles that a loss and its derivatives take on one row.</summary>
    private const double LossCost = 20;

    private readonly RowBlock[] _blocks;

    public MemoryRows(RowBlock[] blocks)
    {
        _blocks = blocks;
        foreach (RowBlock block in blocks)
        {
            SweepCost += block.Features.SweepCost + (LossCost * block.Count);
            RowCount += block.Count;
            IsDense &= block.Features is DenseBlock;
        }
    }

    public int BlockCount => _blocks.Length;

    public long RowCount { get; }

    public bool IsDense { get; } = true;

    public RowBlock this[int index] => _blocks[index];

    /// <summary>Every so many blocks.</summary>
    public MemoryRows Sample(int stride) => stride == 1 ? this : new([.. _blocks.Where(block => block.Index % stride == 0)]);

    /// <summary>Roughly the processor cycles that a loss and its gradient take.</summary>
    public double SweepCost { get; }

    /// <summary>Roughly the processor cycles that the Gram matrix of so many columns takes.</summary>
    public double ProductsCost(int columns)
    {
        double cost = 0;
        foreach (RowBlock block in _blocks)
        {
            cost += block.Features.ProductsCost(columns);
        }

        return cost;
    }

    public bool IsWorthNarrowingTo(int columns) => Array.TrueForAll(_blocks, block => block.Features.IsWorthNarrowingTo(columns));

    /// <summary>The same rows with some columns only. See <see cref="FeatureBlock.Narrow"/>.</summary>
    public MemoryRows Narrow(ColumnSelection selection, MemoryRows? spent, int unchanged, Workers workers)
    {
        var narrow = new RowBlock[_blocks.Length];
        workers.For(narrow.Length, SweepCost, b => narrow[b] = _blocks[b] with { Features = _blocks[b].Features.Narrow(selection, spent?._blocks[b].Features, unchanged) });
        return new MemoryRows(narrow);
    }

    public override T Sum<T>(Func<Workers, T> create, long length, Workers workers, double? cycles = null)
    {
        double cost = cycles ?? SweepCost;

        // Lanes are cheap beside the work, but sparse rows have no other way to a second thread and pay more for it.
        double useful = Math.Max(cost / (50_000 + (128.0 * length)), IsDense ? 0 : Math.Min(2, cost / (50_000 + (16.0 * length))));
        var lanes = new T[LaneCount(length, Math.Min(_blocks.Length, useful))];
        Workers inner = lanes.Length == 1 ? workers : workers.Serial;
        workers.For(lanes.Length, cost, lane =>
        {
            T sum = lanes[lane] = create(inner);
            for (int b = _blocks.Length * lane / lanes.Length; b < _blocks.Length * (lane + 1) / lanes.Length; b++)
            {
                workers.ThrowIfCancelled();
                sum.Add(_blocks[b]);
            }

            sum.Complete();
        });
        return Merge(lanes);
    }
}
