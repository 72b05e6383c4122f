using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>The storage of blocks of one width that are no longer in use.</summary>
internal sealed class SpareBlocks
{
    public Stack<ArraySegment<float>> Dense { get; } = [];

    public Stack<SparseBlock> Sparse { get; } = [];

    /// <summary>Where the entries of a sparse block gather.</summary>
    public (int[] Columns, float[] Values) Entries { get; set; } = ([], []);
}

/// <summary>
/// Collects rows into blocks. Each block is dense or sparse by how full the one before it was, whichever way its rows arrive.
/// </summary>
internal sealed class FeatureBlockBuilder(int width, Slabs? slabs = null)
{
    private const int ValuesPerBlock = 1 << 16;

    /// <summary>From this share of non-zeros on, dense storage is faster, and takes at most 20 bytes for each.</summary>
    public const double DenseFrom = 0.2;

    /// <summary>The same for a product with several models, where a sparse entry fills a vector as a dense one does.</summary>
    private const double DenseFromForSeveral = 0.4;

    /// <summary>While the rows take less memory than this, speed alone decides.</summary>
    private const long SmallData = 8 << 20;

    /// <summary>A sparse row takes as long as this many more entries would.</summary>
    private const int SparseRowOverhead = 8;

    /// <summary>More recycled blocks than this are never in use at once.</summary>
    private const int MostSpares = 64;

    private readonly int _denseRows =
        Math.Clamp(ValuesPerBlock / width / 8 * 8, width > 2 * ValuesPerBlock ? 1 : 8, FeatureBlock.MaximumRows);
    private readonly int[] _starts = new int[FeatureBlock.MaximumRows + 1];
    private ArraySegment<float>? _dense;
    private long _nonZeros;
    private long _bytes;
    private double _nonZerosPerRow = double.NaN;

    /// <summary>The number of models that every product with the rows will serve.</summary>
    public int Models { get; init; } = 1;

    /// <summary>Storage that has come back. The builders of one stream's passes hand it on.</summary>
    public SpareBlocks Spares { get; init; } = new();

    public int RowCount { get; private set; }

    public bool IsFull => _dense is null
        ? RowCount == FeatureBlock.MaximumRows || _nonZeros >= ValuesPerBlock
        : RowCount == _denseRows;

    /// <summary>Adds a row.</summary>
    /// <param name="values">All its values, or those at <paramref name="columns"/>.</param>
    /// <param name="columns">Where the values belong, or empty if they are all.</param>
    /// <param name="nonZeros">How many of the values are not 0.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(ReadOnlySpan<float> values, ReadOnlySpan<int> columns, int nonZeros)
    {
        if (RowCount == 0 && PrefersDense(nonZeros))
        {
            _dense = Spares.Dense.TryPop(out ArraySegment<float> spare)
                ? spare
                : slabs?.Take(_denseRows * width) ?? GC.AllocateUninitializedArray<float>(_denseRows * width);
        }

        if (_dense is null)
        {
            AddSparse(values, columns);
        }
        else if (columns.IsEmpty && values.Length == width)
        {
            values.CopyTo(_dense.Value.AsSpan(RowCount * width));
        }
        else
        {
            Span<float> row = _dense.Value.AsSpan(RowCount * width, width);
            row.Clear();
            for (int k = 0; k < values.Length; k++)
            {
                row[columns[k]] = values[k];
            }
        }

        _nonZeros += nonZeros;
        RowCount++;
    }

    /// <summary>Returns the rows added so far, and starts a new block.</summary>
    public FeatureBlock Build()
    {
        int count = _starts[RowCount];
        SparseBlock? spare = _dense is null && Spares.Sparse.TryPop(out SparseBlock? old) ? old : null;

        // Storage that has come back is likely to come back again, for a block that may be a little larger.
        int room = spare is null ? count : count + (count / 8);
        FeatureBlock block = _dense is null
            ? new SparseBlock(
                RowCount,
                width,
                _starts.AsSpan(0, RowCount + 1).ToArray(),
                SparseBlock.Stored(Spares.Entries.Columns.AsSpan(0, count), room, spare?.Columns),
                SparseBlock.Stored(Spares.Entries.Values.AsSpan(0, count), room, spare?.Values))
            : new DenseBlock(RowCount, width, width, _dense.Value);
        _nonZerosPerRow = (double)_nonZeros / RowCount;
        _bytes = _bytes + block.Bytes;
        _dense = null;
        _nonZeros = 0;
        RowCount = 0;
        return block;
    }

    /// <summary>Takes back the storage of a block that was built here and is no longer in use.</summary>
    public void Recycle(FeatureBlock block)
    {
        if (block is DenseBlock dense && Spares.Dense.Count < MostSpares)
        {
            Spares.Dense.Push(dense.Values);
        }
        else if (block is SparseBlock sparse && Spares.Sparse.Count < MostSpares)
        {
            Spares.Sparse.Push(sparse);
        }
    }

    private bool PrefersDense(int nonZerosOfFirstRow)
    {
        double entries = double.IsNaN(_nonZerosPerRow) ? nonZerosOfFirstRow : _nonZerosPerRow;
        double overhead = _bytes < SmallData ? SparseRowOverhead : 0;
        return entries + overhead >= (Models > 1 ? DenseFromForSeveral : DenseFrom) * width;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddSparse(ReadOnlySpan<float> values, ReadOnlySpan<int> columns)
    {
        int count = _starts[RowCount];
        (int[] keptColumns, float[] keptValues) = Spares.Entries;
        if (count + values.Length > keptValues.Length)
        {
            int capacity = Math.Max(2 * keptValues.Length, count + values.Length);
            Array.Resize(ref keptValues, capacity);
            Array.Resize(ref keptColumns, capacity);
            Spares.Entries = (keptColumns, keptValues);
        }

        for (int k = 0; k < values.Length; k++)
        {
            int column = columns.IsEmpty ? k : columns[k];
            if ((uint)column >= (uint)width)
            {
                throw new InvalidOperationException($"A feature vector of length {width} has a value at index {column}.");
            }

            keptColumns[count] = column;
            keptValues[count] = values[k];
            count += values[k] != 0 ? 1 : 0;
        }

        _starts[RowCount + 1] = count;
    }
}
