using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Turns one pass over the user's rows into blocks, leaving out rows of weight 0 and rows with missing values.</summary>
internal sealed class RowReader(DataSource source, Loss loss, FoldSettings? folds, FitMonitor monitor, Slabs? slabs = null) : IDisposable
{
    private const int RowsBetweenReports = 1 << 14;

    private readonly IRowCursor _cursor = source.Open();
    private readonly FeatureBlockBuilder _builder = new(source.Names.Count, slabs);
    private readonly float[] _labels = new float[FeatureBlock.MaximumRows];
    private readonly float[] _weights = new float[FeatureBlock.MaximumRows];
    private readonly ushort[] _folds = new ushort[FeatureBlock.MaximumRows];
    private readonly SortedSet<int> _blamedSlots = [];
    private bool _blamesLabel;
    private bool _blamesWeight;
    private bool _ended;
    private int _blocks;

    public FoldDealer? Dealer { get; } = folds is null ? null : new FoldDealer(folds, loss);

    public long RowsRead { get; private set; }

    public long RowsUsed { get; private set; }

    public long RowsSkipped { get; private set; }

    /// <summary>What held the missing values of the skipped rows.</summary>
    public string Blame => string.Join(
        " and ",
        new[] { _blamedSlots.Count > 0 ? source.Names.List(_blamedSlots) : null, _blamesLabel ? "the label" : null, _blamesWeight ? "the row weight" : null }.OfType<string>());

    /// <summary>Returns the next block, or null at the end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RowBlock? Read()
    {
        while (!_ended && !_builder.IsFull)
        {
            monitor.Cancellation.ThrowIfCancellationRequested();
            _ended = !_cursor.Next(out Row row);
            if (!_ended)
            {
                Take(row);
                RowsRead++;
            }

            if (_ended || RowsRead % RowsBetweenReports == 0)
            {
                monitor.ReportRows(RowsRead);
            }
        }

        return _builder.RowCount == 0 ? null : Build();
    }

    /// <summary>Takes back the storage of a block that is no longer in use.</summary>
    public void Recycle(RowBlock block) => _builder.Recycle(block.Features);

    public void Dispose() => _cursor.Dispose();

    private RowBlock Build()
    {
        int count = _builder.RowCount;
        float[]? weights = _weights.AsSpan(0, count).ContainsAnyExcept(1f) ? _weights[..count] : null;
        return new RowBlock(_blocks++, _builder.Build(), _labels[..count], weights, Dealer is null ? null : _folds[..count]);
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
            Skip(row);
            return;
        }

        int place = _builder.RowCount;
        (_labels[place], _weights[place]) = (row.Label, row.Weight);
        _folds[place] = (ushort)(Dealer?.Deal(RowsRead, row.Label, row.Weight, row.Key) ?? 0);
        _builder.Add(row.Values, row.Columns, nonZeros);
        RowsUsed++;
    }

    private void Skip(in Row row)
    {
        RowsSkipped++;
        _blamesLabel |= !float.IsFinite(row.Label);
        _blamesWeight |= !float.IsFinite(row.Weight);
        for (int k = 0; k < row.Values.Length; k++)
        {
            if (!float.IsFinite(row.Values[k]))
            {
                _blamedSlots.Add(row.Columns.IsEmpty ? k : row.Columns[k]);
            }
        }
    }

    private InvalidOperationException BadRow(string what, float value, string complaint) =>
        new(FormattableString.Invariant($"Row {RowsRead} (counting from 0) has the {what} {value}, but {complaint}."));
}
