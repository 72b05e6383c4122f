using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Atoms;

/// <summary>
/// A block of binned rows as a matrix with a one-hot column for each cell of some terms. Its two products are table look-ups and
/// histograms. The matrix is built only for the other operations, which no step of a fit uses.
/// </summary>
internal sealed class CellBlock(BinnedRows rows, TermList terms, int firstRow, int rowCount) : FeatureBlock(rowCount)
{
    public override long Bytes => 0;

    public override RowShape Shape => new(terms.Cells, 0, RowCount, (long)RowCount * terms.Terms.Length);

    private SparseBlock Matrix => field ??= BuildMatrix();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Multiply(ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores)
    {
        scores.Values[..(RowCount * scores.Stride)].Clear();
        int first = 0;
        foreach (Term term in terms.Terms)
        {
            int found = support.BinarySearch(first);
            bool isUsed = found >= 0 || (~found < support.Length && support[~found] < first + term.Cells);
            if (isUsed)
            {
                rows.CellsOf(term, firstRow, RowCount).AddFrom(weights.Values[(first * weights.Stride)..], scores.Values, weights.Stride);
            }

            first += term.Cells;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddRows(ModelMatrix factors, ModelMatrix sums)
    {
        double total = sums.Stride == 1 ? Vectors.Sum(factors.Values[..RowCount]) : 0;
        int first = 0;
        foreach (Term term in terms.Terms)
        {
            RowCells cells = rows.CellsOf(term, firstRow, RowCount);
            if (sums.Stride == 1)
            {
                cells.AddTo(sums.Values[first..], factors.Values, total);
            }
            else
            {
                cells.AddVectorsTo(sums.Values[(first * sums.Stride)..], factors.Values, sums.Stride);
            }

            first += term.Cells;
        }
    }

    public override void AddMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares) =>
        Matrix.AddMoments(rowWeights, all, sums, squares);

    public override void AddProducts(ReadOnlySpan<double> rowWeights, ReadOnlySpan<double> extras, ProductSum sum) =>
        Matrix.AddProducts(rowWeights, extras, sum);

    public override int Entries(int row, ColumnSelection selection, int[] positions, double[] shifted) =>
        selection.Count == 0 ? 0 : Matrix.Entries(row, selection, positions, shifted);

    public override FeatureBlock Narrow(ColumnSelection selection, FeatureBlock? spent, int unchanged) =>
        Matrix.Narrow(selection, spent, unchanged);

    public override uint Checksum(int row) => Matrix.Checksum(row);

    private SparseBlock BuildMatrix()
    {
        int perRow = terms.Terms.Length;
        int[] columns = new int[(RowCount * perRow) + SparseBlock.Overrun];
        foreach ((int t, Term term) in terms.Terms.Index())
        {
            RowCells cells = rows.CellsOf(term, firstRow, RowCount);
            for (int i = 0; i < RowCount; i++)
            {
                columns[(i * perRow) + t] = terms.FirstCellOf(term) + cells[i];
            }
        }

        int[] starts = Array.ConvertAll(Vectors.Range(RowCount + 1), row => row * perRow);
        return new SparseBlock(RowCount, terms.Cells, starts, columns, Array.ConvertAll(columns, _ => 1f));
    }
}
