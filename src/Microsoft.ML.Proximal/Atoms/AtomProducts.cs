using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>
/// Sums the products of a batch of atoms with many others, under the rows' curvatures. The batch's values lie side by side in one
/// vector, and go into a histogram for each term. Cumulative sums of that give the product with any of the term's atoms. So the
/// time for each row follows the number of terms, and not that of the atoms.
/// </summary>
internal sealed class AtomProducts(BinnedRows rows, Workers workers) : IDisposable
{
    /// <summary>The atoms in a batch.</summary>
    public const int BatchSize = 8;

    private readonly ModelMatrix _values = new(RowCells.MostRows, BatchSize);

    /// <summary>A bit for each row of a chunk in which the batch is not all 0.</summary>
    private readonly ulong[] _isUsed = new ulong[RowCells.MostRows / RowCells.Word];

    /// <summary>Returns the products of each other atom with the batch, in the order of their terms.</summary>
    /// <param name="batch">The batch.</param>
    /// <param name="curvatures">The rows' curvatures.</param>
    /// <param name="others">The other atoms, by term.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Vector512<double>[][] Of(AtomWeight[] batch, double[] curvatures, (Term Term, int[] Atoms)[] others)
    {
        (Term Term, ModelMatrix Table)[] sources = Tables(batch);
        using var storage = new ModelMatrix(others.Sum(other => other.Term.Cells), BatchSize);
        for (int first = 0; first < rows.Count; first += RowCells.MostRows)
        {
            workers.ThrowIfCancelled();
            int count = Math.Min(RowCells.MostRows, rows.Count - first);
            Vector512<double> total = WeightedValues(sources, first, curvatures.AsSpan(first, count));
            Span<Vector512<double>> histograms = Rows(storage);
            foreach ((Term term, _) in others)
            {
                rows.CellsOf(term, first, count).AddTo(histograms, Rows(_values), _isUsed, total);
                histograms = histograms[term.Cells..];
            }
        }

        Array.ForEach(sources, source => source.Table.Dispose());
        var products = new Vector512<double>[others.Length][];
        for (int t = 0, firstCell = 0; t < others.Length; firstCell += others[t++].Term.Cells)
        {
            products[t] = SumUnder(others[t].Term, others[t].Atoms, Rows(storage).Slice(firstCell, others[t].Term.Cells));
        }

        return products;
    }

    public void Dispose() => _values.Dispose();

    private static Span<Vector512<double>> Rows(ModelMatrix matrix) => MemoryMarshal.Cast<double, Vector512<double>>(matrix.Values);

    /// <summary>For each term in the batch, a table with the values of its atoms in their lanes.</summary>
    private static (Term Term, ModelMatrix Table)[] Tables(AtomWeight[] batch)
    {
        ModelMatrix TableOf(Term term)
        {
            var table = new ModelMatrix(term.Cells, BatchSize);
            double[] values = new double[term.Cells];
            for (int lane = 0; lane < batch.Length; lane++)
            {
                if (batch[lane].Term == term)
                {
                    Array.Clear(values);
                    term.AddAtom(batch[lane].Atom, 1, values);
                    table.SetColumn(lane, values);
                }
            }

            return table;
        }

        return [.. batch.Select(weight => weight.Term).Distinct().Select(term => (term, TableOf(term)))];
    }

    /// <summary>Sums a histogram under some atoms. The histogram is replaced by its cumulative sums along the first axis.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Vector512<double>[] SumUnder(Term term, int[] atoms, Span<Vector512<double>> ones)
    {
        int width = term.Second.Bins;
        using var storage = new ModelMatrix(term.Cells + width, BatchSize);
        Span<Vector512<double>> values = Rows(storage)[..term.Cells];
        Span<Vector512<double>> missing = Rows(storage)[term.Cells..];
        ones[^width..].CopyTo(missing);
        for (int bin = 0, cell = 0; bin < term.First.Bins; bin++)
        {
            double centre = term.First.Centres[bin];
            for (int j = 0; j < width; j++, cell++)
            {
                values[cell] = (bin == 0 ? default : values[cell - width]) + (centre * ones[cell]);
                ones[cell] += bin == 0 ? default : ones[cell - width];
            }
        }

        var sums = new Vector512<double>[atoms.Length];
        for (int i = 0; i < atoms.Length; i++)
        {
            (Atom a, Atom b) = term.Factors(atoms[i]);
            int last = (a.To - 1) * width;
            int before = (a.From - 1) * width;
            Vector512<double> sum = default;
            for (int j = b.From; j < b.To; j++)
            {
                Vector512<double> ofOnes = ones[last + j] - (before < 0 ? default : ones[before + j]);
                Vector512<double> ofValues = values[last + j] - (before < 0 ? default : values[before + j]);
                sum += term.Second.ValueOf(b, j) * ((a.Level * ofOnes) + (a.Slope * ofValues) + (a.Missing * missing[j]));
            }

            sums[i] = sum;
        }

        return sums;
    }

    /// <summary>
    /// Writes the batch's values in a chunk of rows times their curvatures, flags those that are not all 0, and returns their
    /// total.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector512<double> WeightedValues((Term Term, ModelMatrix Table)[] sources, int firstRow, ReadOnlySpan<double> curvatures)
    {
        Span<Vector512<double>> values = Rows(_values)[..curvatures.Length];
        values.Clear();
        foreach ((Term term, ModelMatrix table) in sources)
        {
            rows.CellsOf(term, firstRow, curvatures.Length).AddFrom(table.Values, _values.Values, BatchSize);
        }

        Vector512<double> total = default;
        for (int word = 0; word * RowCells.Word < curvatures.Length; word++)
        {
            ulong flags = 0;
            for (int i = word * RowCells.Word, end = Math.Min(i + RowCells.Word, curvatures.Length); i < end; i++)
            {
                Vector512<double> weighted = curvatures[i] * values[i];
                values[i] = weighted;
                total += weighted;
                flags |= (weighted == Vector512<double>.Zero ? 0UL : 1UL) << i;
            }

            _isUsed[word] = flags;
        }

        return total;
    }
}
