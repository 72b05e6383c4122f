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
/// <param name="spares">Storage that an earlier pass has left.</param>
internal sealed class RowReader(
    RawRows source, Loss loss, FoldSettings? folds, Action<long> reportRows, Workers workers, Slabs? slabs =
        null, SpareBlocks? spares = null)
    : IDisposable
{
    private const int RowsBetweenReports = 1 << 14;

    private readonly IRowCursor _cursor = source.Open();
    private readonly RowBlockBuilder _builder =
        new(new FeatureBlockBuilder(source.Names.Count, slabs) { Models = loss.Scores, Spares = spares ?? new() });
    private readonly int? _offsetSlot = source.Names.Offset;
    private readonly double[]? _classWeights = loss.ClassWeights;
    private readonly Queue<RowBlock> _ready = [];
    private bool _hasEnded;

    public FoldDealer? Dealer { get; } = folds is null ? null : new FoldDealer(folds, loss);

    /// <summary>A pass that needs no census of its own can spare the labels and the features.</summary>
    public RowCensus Census { get; init; } = new(loss.NeedsLabelCounts, source.Names.Count);

    public SkippedRows Skipped { get; } = new(source.Names);

    /// <summary>The number of the next row without a sampling key. Parts of the same data must start far apart.</summary>
    public ulong NextUnit { get; set; }

    public int Width => source.Names.Count;

    public long RowsRead { get; private set; }

    public RowTally Tally => new(Census, Skipped, Dealer?.Piles ?? []) { RowsRead = RowsRead };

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
                Dispose();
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
    public void Recycle(RowBlock block) => _builder.Recycle(block);

    /// <summary>Closes the cursor, as reading its last row does.</summary>
    public void Dispose()
    {
        if (!_hasEnded)
        {
            _hasEnded = true;
            _cursor.Dispose();
        }
    }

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

        (float label, float offset) = _offsetSlot is { } slot ? LabelAndOffset(row.Label, row.ValueAt(slot)) : (row.Label, 0);
        float weight = _classWeights is null ? row.Weight : (float)(_classWeights[(int)label] * row.Weight);
        Census.Add(label, weight, nonZeros);
        Census.Inspect(row);
        if (Dealer is not { SplitsRows: true })
        {
            Store(row, nonZeros, label, offset, weight, Dealer?.Deal(RowsRead, label, weight, row.Key));
            return;
        }

        float[] weights = Dealer.DealCopies(label, row.Weight);
        for (int pile = 0; pile < weights.Length; pile++)
        {
            if (weights[pile] > 0)
            {
                Store(row, nonZeros, label, offset, weights[pile], pile);
            }
        }
    }

    /// <summary>
    /// Takes the offset off the label where the loss allows, so that the labels' statistics are of what is left to explain. What
    /// rounding loses in that stays behind as the offset.
    /// </summary>
    private (float Label, float Offset) LabelAndOffset(float label, float offset)
    {
        double difference = (double)label - offset;
        float rounded = (float)difference;
        return loss.IsOfResidual && float.IsFinite(rounded) ? (rounded, (float)(rounded - difference)) : (label, offset);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(in Row row, int nonZeros, float label, float offset, float weight, int? pile)
    {
        ulong unit = source.HasSamplingKeys ? row.Key : NextUnit++;
        var stored = new Row(row.Values, row.Columns, label, weight, unit) { Stratum = row.Stratum };
        _builder.Add(stored, nonZeros, _offsetSlot is null ? null : offset, pile);
        if (_builder.IsFull)
        {
            FinishBlock();
        }
    }

    private void FinishBlock()
    {
        if (!_builder.IsEmpty)
        {
            _ready.Enqueue(_builder.Build());
        }
    }

    private InvalidOperationException BadRow(string what, float value, string complaint) =>
        new(FormattableString.Invariant($"Row {RowsRead} (counting from 0) has the {what} {value}, but {complaint}."));
}
