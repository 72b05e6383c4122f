using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>Rows that have a working set's columns: narrowed to them, or else all the data.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Origin">The origin of all their columns.</param>
/// <param name="Columns">The working set.</param>
/// <param name="Selection">Where the rows have it.</param>
/// <param name="Narrowed">If they are narrowed, where the data has it.</param>
internal sealed record WorkingRows(RowSource Rows, Origin Origin, int[] Columns, ColumnSelection Selection, ColumnSelection? Narrowed)
{
    /// <summary>Whether they are only a weighted sample of the data.</summary>
    public bool IsSample => Draw is not null;

    private object? Draw => (Rows as MemoryRows)?.Draw;

    /// <summary>Follows a working set. A copy takes over the storage of the last one, and keeps the columns that they share.</summary>
    public static WorkingRows Of(RowSource all, Origin origin, int[] columns, bool mayCopy, WorkingRows? last, Workers workers)
    {
        int unchanged = last is null ? 0 : columns.AsSpan().CommonPrefixLength(last.Columns);
        if (last is not null && unchanged == Math.Max(columns.Length, last.Columns.Length))
        {
            return last with { Columns = columns };
        }

        if (all is MemoryRows && !(mayCopy && Route.Narrows(all.Shape, columns.Length)))
        {
            return new WorkingRows(all, origin, columns, origin.Select(columns), null);
        }

        var narrowed = new ColumnSelection(all.Shape.Width, columns);
        Origin narrowOrigin = origin.Narrow(columns);
        RowSource rows = all.Narrow(narrowed, last?.Narrowed is null ? null : last.Rows, unchanged, workers);
        return new WorkingRows(rows, narrowOrigin, columns, narrowOrigin.Features, narrowed);
    }

    /// <summary>Whether these and others are the same rows, in whatever columns.</summary>
    public bool IsOfSameRows(WorkingRows other) => Draw == other.Draw;

    /// <summary>Whether the rows have all of some features.</summary>
    public bool Has(int[] slots) => Narrowed is null || Array.TrueForAll(slots, slot => Narrowed.Places[slot] >= 0);
}
