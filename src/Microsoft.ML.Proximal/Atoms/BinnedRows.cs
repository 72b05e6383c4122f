using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Survival;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>Rows as a 16-bit code for each column, which holds its bins. Values by row are plain arrays, in the same order.</summary>
internal sealed class BinnedRows
{
    private readonly ushort[][] _codes;
    private readonly RowBlock[] _blocks;
    private readonly int[] _firstRows;

    /// <summary>Takes over the rows.</summary>
    /// <param name="codes">Each column's codes, which go on for <see cref="RowCells.Word"/> beyond the last row.</param>
    /// <param name="blocks">The rest of the rows. Their features are not used.</param>
    public BinnedRows(ushort[][] codes, RowBlock[] blocks)
    {
        _codes = codes;
        _blocks = blocks;
        _firstRows = new int[blocks.Length];
        for (int b = 0; b < blocks.Length; b++)
        {
            _firstRows[b] = Count;
            Count += blocks[b].Count;
        }
    }

    public int Count { get; }

    /// <summary>Whether a row of weight k stands for k rows.</summary>
    public bool WeightsAreCounts { get; init; }

    /// <summary>The rows' order in time, for Cox's model. Sorting twice at once would do no harm.</summary>
    public TimeOrder TimeOrder => field ??= new TimeOrder(new MemoryRows(_blocks), WeightsAreCounts);

    public int FirstRowOf(RowBlock block) => _firstRows[block.Index];

    /// <summary>The rows, with a one-hot column for each cell of some terms.</summary>
    public MemoryRows In(TermList terms) =>
        new(Array.ConvertAll(_blocks, block => block with { Features = new CellBlock(this, terms, FirstRowOf(block), block.Count) }));

    /// <summary>The cells of a chunk of rows, which are valid until this thread next asks for any.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RowCells CellsOf(Term term, int firstRow, int count) => RowCells.OfThread.Read(
        _codes[term.First.Column]
            .AsSpan(firstRow), term.First.Field, _codes[term.Second.Column]
            .AsSpan(firstRow), term.Second.Field, count);

    /// <summary>Each row's weight, or 0 if it is not in a subset.</summary>
    public double[] Weights(RowSubset subset)
    {
        double[] weights = new double[Count];
        foreach (RowBlock block in _blocks)
        {
            block.GetWeights(subset, weights.AsSpan(FirstRowOf(block), block.Count));
        }

        return weights;
    }

    /// <summary>The sum of the rows' values in each cell of a term.</summary>
    public double[] Histogram(Term term, RowValues values)
    {
        double[] histogram = new double[term.Cells];
        for (int chunk = 0, first = 0; first < Count; chunk++, first += RowCells.MostRows)
        {
            CellsOf(term, first, Math.Min(RowCells.MostRows, Count - first))
                .AddTo(histogram, values.Values.AsSpan(first), values.ChunkTotals[chunk]);
        }

        return histogram;
    }

    /// <summary>Adds each row's entry of a term's table to its value.</summary>
    public void AddTable(Term term, ReadOnlySpan<double> table, double[] values)
    {
        for (int first = 0; first < Count; first += RowCells.MostRows)
        {
            CellsOf(term, first, Math.Min(RowCells.MostRows, Count - first)).AddFrom(table, values.AsSpan(first));
        }
    }
}

/// <summary>A value for each row, with the totals that its histograms need.</summary>
internal sealed class RowValues
{
    public RowValues(double[] values)
    {
        Values = values;
        ChunkTotals = new double[(values.Length + RowCells.MostRows - 1) / RowCells.MostRows];
        for (int chunk = 0, first = 0; first < values.Length; chunk++, first += RowCells.MostRows)
        {
            ChunkTotals[chunk] = Vectors.Sum(values.AsSpan(first, Math.Min(RowCells.MostRows, values.Length - first)));
        }
    }

    public double[] Values { get; }

    public double[] ChunkTotals { get; }
}
