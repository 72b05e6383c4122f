using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>Rows that this process does not hold. Narrowing them copies nothing: each pass narrows the blocks as they come.</summary>
/// <remarks>They answer one pass at a time, on the thread that called the trainer.</remarks>
internal abstract class UnstoredRows : RowSource
{
    public override TSums Answer<TSums>(IPass<TSums> pass, Workers workers) => Answer(pass, null, workers);

    public override RowSource Narrow(ColumnSelection selection, RowSource? spent, int unchanged, Workers workers) =>
        new View(this, selection);

    /// <summary>Answers a pass over some of the columns, or all.</summary>
    protected abstract TSums Answer<TSums>(IPass<TSums> pass, ColumnSelection? selection, Workers workers)
        where TSums : class, IRowSums<TSums>;

    private sealed class View(UnstoredRows source, ColumnSelection own) : RowSource
    {
        public override int Passes => source.Passes;

        public override bool IsRemote => source.IsRemote;

        // The columns that a model uses tend to be the full ones, so they may hold nearly all entries.
        public override RowShape Shape => source.Shape with
        {
            Width = own.Count,
            SparseEntries = Math.Min(source.Shape.SparseEntries, source.Shape.SparseRows * own.Count),
        };

        public override TSums Answer<TSums>(IPass<TSums> pass, Workers workers) => source.Answer(pass, own, workers);

        public override RowSource Narrow(ColumnSelection selection, RowSource? spent, int unchanged, Workers workers) =>
            new View(source, new ColumnSelection(own.Width, Vectors.Gather(own.Columns, selection.Columns)));
    }
}
