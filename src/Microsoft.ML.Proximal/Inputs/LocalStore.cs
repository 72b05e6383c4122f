using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>Rows that this machine reads. They are kept for as long as they fit, and else streamed.</summary>
internal sealed class LocalStore(RawRows source, Loss loss, FitSettings settings, FitMonitor monitor) : IRowStore
{
    /// <summary>Free memory is looked up again after this many more bytes of rows.</summary>
    private const long BytesBetweenChecks = 1 << 22;

    private readonly Slabs _slabs = new();
    private RowReader? _reader;

    public int Surveys { get; private set; }

    public RowTally Tally => _reader?.Tally ?? throw new InvalidOperationException("The rows have not been opened.");

    public FoldSurvey Survey(FoldScheme scheme)
    {
        if (scheme == FoldScheme.TimeOrdered && source.RowCount is { } rows)
        {
            return new FoldSurvey(rows, []);
        }

        Surveys++;
        return FoldSurvey.Of(source.Keys, settings.Workers);
    }

    public (RowSource Rows, Origin Origin) Open(FoldSettings? folds, RowKeeping keeping)
    {
        var spares = new SpareBlocks();
        RowReader Reopen() =>
            new(source, loss, folds, monitor.ReportRows, settings.Workers, spares: spares) { Census = new(countsLabels: false, width: 0) };

        RowReader reader = _reader = new RowReader(source, loss, folds, monitor.ReportRows, settings.Workers, _slabs);
        RowBlock first = reader.Read() ?? throw reader.Tally.NoRows();
        var origin = Origin.Near(first, source.Names.Count);
        var blocks = new Queue<RowBlock>([first]);
        if (keeping.WantsRows ? TryReadAll(reader, blocks, keeping.AlwaysKeptBytes) : TryReadFew(reader, blocks))
        {
            return (new MemoryRows([.. blocks]), origin);
        }

        _slabs.Abandon();
        return (new StreamedRows(reader, blocks, keeping.ReadsAgain ? Reopen : null), origin);
    }

    public void Dispose()
    {
        _reader?.Dispose();
        _slabs.Dispose();
    }

    /// <summary>Reads blocks for as long as the rows are too few for cross products.</summary>
    private bool TryReadFew(RowReader reader, Queue<RowBlock> blocks)
    {
        while (Route.AreFew(blocks.Sum(block => block.Count), source.Names.Count))
        {
            if (reader.Read() is not { } next)
            {
                return true;
            }

            blocks.Enqueue(next);
        }

        return false;
    }

    /// <summary>Reads blocks for as long as they fit. By default, they may take as much as is still free beside them.</summary>
    private bool TryReadAll(RowReader reader, Queue<RowBlock> blocks, double alwaysKeptBytes)
    {
        bool Fits(double bytes) =>
            bytes <= Math.Max(alwaysKeptBytes, settings.MemoryLimitInBytes ?? 0)
                || (settings.MemoryLimitInBytes is null && FreeMemory.Fits(bytes));

        // There is no point in storing dense rows that are known not to fit, even if half of them turn out to be skipped.
        if (blocks.Peek().Features is DenseBlock && source.RowCount is { } count && !Fits(sizeof(float) / 2.0 * source.Names.Count * count))
        {
            return false;
        }

        long bytes = blocks.Peek().Bytes;
        long checkedBytes = 0;
        while (true)
        {
            if (settings.MemoryLimitInBytes is not null || bytes >= checkedBytes + BytesBetweenChecks)
            {
                checkedBytes = bytes;
                if (!Fits(bytes))
                {
                    return false;
                }
            }

            if (reader.Read() is not { } block)
            {
                return true;
            }

            blocks.Enqueue(block);
            bytes += block.Bytes;
        }
    }
}
