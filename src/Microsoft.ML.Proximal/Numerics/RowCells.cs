using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.Proximal.Numerics;

/// <summary>Where a row's 16-bit code keeps one of its bins: <c>min((code >> Shift) &amp; Mask, Last)</c>.</summary>
/// <param name="Shift">The bits below it.</param>
/// <param name="Mask">Its bits.</param>
/// <param name="Last">The last bin.</param>
/// <param name="Usual">The bin that most rows are in.</param>
internal readonly record struct BinField(int Shift, ushort Mask, ushort Last, ushort Usual)
{
    public int Bins => Last + 1;
}

/// <summary>
/// The cells that a chunk of rows has in a table of one or two columns' bins, and the loops that look values up by them or add values
/// into them. Every cell is within the table by construction, so a table's length is checked once and not for each row.
/// </summary>
/// <remarks>
/// Histograms pass over the rows of the usual cell, which gets what is left of the total. On a column of mostly zeros that saves most
/// rows, and the very ones that would each have to wait for the last one's sum.
/// </remarks>
internal sealed unsafe class RowCells
{
    /// <summary>The most rows. Their cells stay in the first cache, and eight values of each in the second.</summary>
    public const int MostRows = 4096;

    /// <summary>The rows in a word of flags. Codes must go on for this many beyond the last row, as whole words are worked out.</summary>
    public const int Word = 64;

    private readonly ushort[] _cells = new ushort[MostRows];

    /// <summary>A bit for each row that is not in the usual cell.</summary>
    private readonly ulong[] _unusual = new ulong[MostRows / Word];
    private int _rows;
    private int _usualCell;
    private int _tableCells;

    /// <summary>An instance for this thread, which is valid until it is next asked for.</summary>
    [field: ThreadStatic]
    public static RowCells OfThread => field ??= new RowCells();

    public int this[int row] => _cells[row];

    private int Words => (_rows + Word - 1) / Word;

    /// <summary>Works out the cells of other rows, which count the second bin fastest.</summary>
    /// <param name="first">The rows' codes in one column.</param>
    /// <param name="firstField">The field of its bin.</param>
    /// <param name="second">The same in the other column.</param>
    /// <param name="secondField">Its field.</param>
    /// <param name="rows">The number of rows.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RowCells Read(ReadOnlySpan<ushort> first, BinField firstField, ReadOnlySpan<ushort> second, BinField secondField, int rows)
    {
        _rows = rows;
        _tableCells = checked((ushort)((firstField.Bins * secondField.Bins) - 1)) + 1;
        _usualCell = (Math.Min(firstField.Usual, firstField.Last) * secondField.Bins) + Math.Min(secondField.Usual, secondField.Last);

        var firstBin = new BinReader(firstField);
        var secondBin = new BinReader(secondField);
        var stride = Vector512.Create((ushort)secondField.Bins);
        var usual = Vector512.Create((ushort)_usualCell);
        Span<uint> flags = MemoryMarshal.Cast<ulong, uint>(_unusual.AsSpan(0, Words));
        fixed (ushort* one = first[..(Words * Word)], other = second[..(Words * Word)], cells = _cells)
        {
            for (int half = 0, row = 0; half < flags.Length; half++, row += Vector512<ushort>.Count)
            {
                Vector512<ushort> own = (firstBin.Read(one + row) * stride) + secondBin.Read(other + row);
                own.Store(cells + row);
                flags[half] = ~(uint)Vector512.Equals(own, usual).ExtractMostSignificantBits();
            }
        }

        _unusual[Words - 1] &= ulong.MaxValue >> ((Words * Word) - rows);
        return this;
    }

    /// <summary>Adds each row's entry of a table to its value. Entries and values are one number each, or whole vectors of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddFrom(ReadOnlySpan<double> table, Span<double> values, int stride = 1)
    {
        nint rows = _rows;
        fixed (double* from = table[..(_tableCells * stride)], to = values[..(_rows * stride)])
        fixed (ushort* cells = _cells)
        {
            for (nint i = 0; stride > 1 && i < rows; i++)
            {
                AddVectors(from + (cells[i] * (nint)stride), to + (i * stride), stride);
            }

            nint pairs = stride > 1 ? 0 : rows & ~1;
            for (nint i = 0; i < pairs; i += 2)
            {
                (Vector128.Load(to + i) + Vector128.Create(from[cells[i]], from[cells[i + 1]])).Store(to + i);
            }

            if (stride == 1 && pairs < rows)
            {
                to[pairs] += from[cells[pairs]];
            }
        }
    }

    /// <summary>Adds each row's value to its entry of a table, given the total of the values.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(Span<double> table, ReadOnlySpan<double> values, double total)
    {
        fixed (double* to = table[.._tableCells], all = values[.._rows])
        fixed (ushort* allCells = _cells)
        {
            for (int word = 0, words = Words; word < words; word++)
            {
                double* from = all + (word * Word);
                ushort* cells = allCells + (word * Word);
                double unusual = 0;
                for (ulong flags = _unusual[word]; flags != 0; flags &= flags - 1)
                {
                    nint i = (nint)ulong.TrailingZeroCount(flags);
                    to[cells[i]] += from[i];
                    unusual += from[i];
                }

                total -= unusual;
            }

            to[_usualCell] += total;
        }
    }

    /// <summary>Adds each row's whole vectors of values to its entry of a table.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddVectorsTo(Span<double> table, ReadOnlySpan<double> values, int stride)
    {
        fixed (double* to = table[..(_tableCells * stride)], from = values[..(_rows * stride)])
        {
            for (int i = 0; i < _rows; i++)
            {
                AddVectors(from + (i * stride), to + (_cells[i] * (nint)stride), stride);
            }
        }
    }

    /// <summary>Adds eight values of each of some rows to its entry of a table, given their total.</summary>
    /// <param name="table">The table.</param>
    /// <param name="values">The values of all rows.</param>
    /// <param name="isUsed">A bit for each row whose values are not all 0.</param>
    /// <param name="total">Their total.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(
        Span<Vector512<double>> table, ReadOnlySpan<Vector512<double>> values, ReadOnlySpan<ulong> isUsed, Vector512<double> total)
    {
        fixed (Vector512<double>* to = table[.._tableCells], all = values[.._rows])
        fixed (ushort* allCells = _cells)
        {
            for (int word = 0, words = Words; word < words; word++)
            {
                Vector512<double>* from = all + (word * Word);
                ushort* cells = allCells + (word * Word);
                Vector512<double> unusual = default;
                for (ulong flags = _unusual[word] & isUsed[word]; flags != 0; flags &= flags - 1)
                {
                    nint i = (nint)ulong.TrailingZeroCount(flags);
                    Vector512<double> value = from[i];
                    to[cells[i]] += value;
                    unusual += value;
                }

                total -= unusual;
            }

            to[_usualCell] += total;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddVectors(double* from, double* to, int count)
    {
        for (int k = 0; k + Vector<double>.Count <= count; k += Vector<double>.Count)
        {
            (Vector.Load(to + k) + Vector.Load(from + k)).Store(to + k);
        }
    }

    private readonly struct BinReader(BinField bin)
    {
        private readonly int _shift = bin.Shift;
        private readonly Vector512<ushort> _mask = Vector512.Create(bin.Mask);
        private readonly Vector512<ushort> _last = Vector512.Create(bin.Last);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Vector512<ushort> Read(ushort* codes) => Vector512.Min((Vector512.Load(codes) >> _shift) & _mask, _last);
    }
}
