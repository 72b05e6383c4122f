using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>Turns one pass over the user's rows into blocks, leaving out rows of weight 0 and rows with missing values.</summary>
/// <param name="source">The data.</param>
/// <param name="loss">The loss, which judges the labels.</param>
/// <param name="folds">How to deal the rows, or null without cross-validation.</param>
/// <param name="reportRows">Told now and then how many rows have been read.</param>
/// <param name="workers">For cancellation.</param>
/// <param name="slabs">Storage for rows that will be kept.</param>
internal sealed class RowReader(DataSource source, Loss loss, FoldSettings? folds, Action<long> reportRows, Workers workers, Slabs? slabs = null)
    : IDisposable
{
    private const int RowsBetweenReports = 1 << 14;

    private readonly IRowCursor _cursor = source.Open();
    private readonly FeatureBlockBuilder _builder = new(source.Names.Count, slabs);
    private readonly float[] _labels = new float[FeatureBlock.MaximumRows];
    private readonly float[] _weights = new float[FeatureBlock.MaximumRows];
    private readonly ushort[] _piles = new ushort[FeatureBlock.MaximumRows];
    private readonly Queue<RowBlock> _ready = [];
    private bool _hasEnded;
    private int _blocks;

    public FoldDealer? Dealer { get; } = folds is null ? null : new FoldDealer(folds, loss);

    /// <summary>A pass that needs no census of its own can spare the labels.</summary>
    public RowCensus Census { get; init; } = new(loss.NeedsLabelCounts);

    public SkippedRows Skipped { get; } = new(source.Names);

    public long RowsRead { get; private set; }

    public long RowsUsed => Census.Rows;

    /// <summary>Returns the next block, or null at the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RowBlock? Read()
    {
        while (!_hasEnded && _ready.Count == 0)
        {
            workers.ThrowIfCancelled();
            if (_cursor.Next(out Row row))
            {
                Take(row);
                RowsRead++;
            }
            else
            {
                _hasEnded = true;
                FinishBlock();
            }

            if (_hasEnded || RowsRead % RowsBetweenReports == 0)
            {
                reportRows(RowsRead);
            }
        }

        return _ready.TryDequeue(out RowBlock? block) ? block : null;
    }

    /// <summary>Takes back the storage of a block that is no longer in use.</summary>
    public void Recycle(RowBlock block) => _builder.Recycle(block.Features);

    public void Dispose() => _cursor.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Take(in Row row)
    {
        if (row.Weight == 0)
        {
            return;
        }

        if (row.Weight < 0 && float.IsFinite(row.Weight))
        {
            throw BadRow("weight", row.Weight, "row weights must be at least 0");
        }

        if (float.IsFinite(row.Label) && loss.Reject(row.Label) is { } complaint)
        {
            throw BadRow("label", row.Label, complaint);
        }

        int nonZeros = Vectors.CountFiniteNonZeros(row.Values);
        if (nonZeros < 0 || !float.IsFinite(row.Label) || !float.IsFinite(row.Weight))
        {
            Skipped.Add(row);
            return;
        }

        Census.Add(row.Label, row.Weight, nonZeros);
        if (Dealer is not { SplitsRows: true })
        {
            Store(row, nonZeros, row.Weight, Dealer?.Deal(RowsRead, row.Label, row.Weight, row.Key) ?? 0);
            return;
        }

        float[] weights = Dealer.DealCopies(row.Label, row.Weight);
        for (int pile = 0; pile < weights.Length; pile++)
        {
            if (weights[pile] > 0)
            {
                Store(row, nonZeros, weights[pile], pile);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(in Row row, int nonZeros, float weight, int pile)
    {
        int place = _builder.RowCount;
        _labels[place] = row.Label;
        _weights[place] = weight;
        _piles[place] = (ushort)pile;
        _builder.Add(row.Values, row.Columns, nonZeros);
        if (_builder.IsFull)
        {
            FinishBlock();
        }
    }

    private void FinishBlock()
    {
        int count = _builder.RowCount;
        if (count > 0)
        {
            float[]? weights = _weights.AsSpan(0, count).ContainsAnyExcept(1f) ? _weights[..count] : null;
            _ready.Enqueue(new RowBlock(_blocks++, _builder.Build(), _labels[..count], weights, Dealer is null ? null : _piles[..count]));
        }
    }

    private InvalidOperationException BadRow(string what, float value, string complaint) =>
        new(FormattableString.Invariant($"Row {RowsRead} (counting from 0) has the {what} {value}, but {complaint}."));
}
