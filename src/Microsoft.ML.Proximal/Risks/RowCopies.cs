using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>The rows that a risk works on, and what it may copy of them.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Origin">Their origin.</param>
internal sealed record RiskRows(RowSource Rows, Origin Origin)
{
    /// <summary>Whether there is memory for copies of rows that are in memory.</summary>
    public bool MayCopy { get; init; }

    /// <summary>A sample of rows in memory, with all columns, if the Hessians are to come from one.</summary>
    public MemoryRows? Sample { get; init; }

    /// <summary>Copies a sample of a stream in some columns, or returns null where that is not worth it.</summary>
    public Func<int[], MemoryRows?> Draw { get; init; } = _ => null;
}

/// <summary>Follows a working set with two views of the rows: all of them, and those that the Hessians come from.</summary>
/// <param name="source">The rows.</param>
/// <param name="models">The number of models that share them.</param>
/// <param name="workers">The threads.</param>
internal sealed class RowCopies(RiskRows source, int models, Workers workers)
{
    private WorkingRows? _sampled;
    private bool _needsExactHessians;

    /// <summary>All rows, in the last working set.</summary>
    public WorkingRows? All { get; private set; }

    /// <summary>The source's rows, to be scored from a narrowed copy if there is one that has some features.</summary>
    /// <remarks>Picking the non-zero weights' columns out of wide rows would take a fifth longer than reading the copy does.</remarks>
    public (RowSource Rows, ColumnSelection? Narrowed) ForScoring(IEnumerable<int[]> features) =>
        (source.Rows, All) is (MemoryRows whole, { Rows: MemoryRows copy, Narrowed: { } narrowed }) && features.All(All.Has)
            ? (whole.ScoredFrom(copy), narrowed)
            : (source.Rows, null);

    /// <summary>Turns to a working set, and returns the rows for its Hessians.</summary>
    /// <param name="columns">Its features.</param>
    /// <param name="weights">The number of its weights.</param>
    /// <param name="wantsExact">Whether a sample is no longer good enough.</param>
    public WorkingRows Follow(int[] columns, int weights, bool wantsExact)
    {
        bool isNew = !(All?.Columns.AsSpan().SequenceEqual(columns) ?? false);
        _needsExactHessians |= wantsExact;
        All = WorkingRows.Of(source.Rows, source.Origin, columns, source.MayCopy, All, workers);
        if (source.Rows is MemoryRows)
        {
            bool samples = source.Sample is not null && !_needsExactHessians;
            _sampled = samples ? WorkingRows.Of(source.Sample!, source.Origin, columns, source.MayCopy, _sampled, workers) : null;
            return _sampled ?? All;
        }

        if (isNew)
        {
            // The last copy is garbage before the next is drawn.
            _sampled = null;
            _sampled = source.Draw(columns) is { } copy ? All with { Rows = copy } : null;
            All = _sampled is { IsSample: false } ? _sampled : All;
        }

        // Without room for a matrix, each product would read the stream again. Steps on the sample take far fewer passes.
        bool isExact = _needsExactHessians && Route.AllowsGram(All.Rows.Shape, weights, models);
        return isExact || _sampled is null ? All : _sampled with { Columns = columns };
    }
}
