using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>Rows that are all in memory.</summary>
internal sealed class MemoryRows : RowSource
{
    private const int MostPartialSums = 16;

    /// <summary>The cost of rows that make a task worth handing to another thread.</summary>
    private const double LeastTask = 50_000;

    /// <summary>
    /// The cost of rows that each entry of a further partial sum must have to show for itself. The second partial sum
    /// halves the time on any machine, so it may be dearer than the rest, which help only where there are more cores.
    /// </summary>
    private const double PerEntryOfSecond = 16, PerEntryOfMore = 128;

    private readonly RowBlock[] _blocks;

    public MemoryRows(RowBlock[] blocks)
    {
        _blocks = blocks;
        foreach (RowBlock block in blocks)
        {
            Shape += block.Features.Shape;
        }
    }

    public override int Passes => 1;

    public override RowShape Shape { get; }

    /// <summary>If they are a weighted sample that stands for more rows, what tells it from other samples.</summary>
    public object? Draw { get; init; }

    public long Bytes => _blocks.Sum(block => block.Bytes);

    public int BlockCount => _blocks.Length;

    public RowBlock this[int index] => _blocks[index];

    /// <summary>The place of each block's first row among all, for values that are kept by row.</summary>
    public int[] FirstRows()
    {
        int[] firstRows = new int[_blocks.Length];
        for (int b = 1; b < firstRows.Length; b++)
        {
            firstRows[b] = checked(firstRows[b - 1] + _blocks[b - 1].Count);
        }

        return firstRows;
    }

    /// <summary>Every so many blocks.</summary>
    public MemoryRows Sample(int stride) => stride == 1 ? this : new([.. _blocks.Where(block => block.Index % stride == 0)]);

    public override MemoryRows Narrow(ColumnSelection selection, RowSource? spent, int unchanged, Workers workers)
    {
        var narrow = new RowBlock[_blocks.Length];
        workers.For(narrow.Length, Cost.RowProduct(Shape), b =>
            narrow[b] =
                _blocks[b] with { Features = _blocks[b].Features.Narrow(selection, (spent as MemoryRows)?[b].Features, unchanged) });
        return new MemoryRows(narrow) { Draw = Draw };
    }

    /// <summary>These rows, to be scored from a narrowed copy of them.</summary>
    public MemoryRows ScoredFrom(MemoryRows narrow) => new([.. _blocks.Select((block, b) => block with { Narrowed = narrow[b].Features })]);

    public override TSums Answer<TSums>(IPass<TSums> pass, Workers workers)
    {
        double cost = pass.CostOn(Shape);
        double PaidFor(double perEntry) => cost / (LeastTask + (perEntry * pass.Length));
        double wanted = Math.Max(Math.Min(2, PaidFor(PerEntryOfSecond)), PaidFor(PerEntryOfMore));

        var parts = new TSums[PartialSumCount(pass.Length, Math.Min(wanted, Math.Min(MostPartialSums, _blocks.Length)))];
        Workers inner = workers.Within(parts.Length);
        workers.For(parts.Length, cost, part =>
        {
            parts[part] = pass.Start(inner);
            for (int b = _blocks.Length * part / parts.Length; b < _blocks.Length * (part + 1) / parts.Length; b++)
            {
                workers.ThrowIfCancelled();
                parts[part].Add(_blocks[b]);
            }

            parts[part].Complete();
        });
        return Merge(parts);
    }
}
