using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// The same product as a <see cref="ClassProductPass"/>, for shifted features, from a list of the working set's entries.
/// On text a word has a weight in one class or two, and this is about twice as fast as multiplying for all.
/// </summary>
/// <param name="Lists">The entries.</param>
/// <param name="Direction">The change in each weight.</param>
/// <param name="Change">How the rows' slopes follow their scores.</param>
/// <param name="Entries">Their number.</param>
internal sealed record ListedProductPass(ClassEntries Lists, double[] Direction, SlopeChange Change, double Entries) : IPass<ListedProductSums>
{
    public long Length => Direction.Length;

    public double CostOn(RowShape rows) => Cost.ListedProduct(Entries, rows.Rows, Change.Classes);

    public ListedProductSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="ListedProductPass"/>.</summary>
internal sealed class ListedProductSums(ListedProductPass pass) : IRowSums<ListedProductSums>, IDisposable
{
    private readonly ModelMatrix _scores = new(FeatureBlock.MaximumRows, pass.Change.Classes);

    /// <summary>A row for each member of the working set.</summary>
    public ModelMatrix Sums { get; } = new(pass.Direction.Length, 1);

    public void Add(RowBlock block)
    {
        EntryList entries = pass.Lists.Of(block, _scores.Stride);
        Span<double> scores = _scores.Values[..(block.Count * _scores.Stride)];
        scores.Clear();
        entries.Multiply(pass.Direction, scores);
        pass.Change.Apply(block, _scores, totals: stackalloc double[_scores.Stride]);
        entries.AddRows(scores, Sums.Values);
    }

    public void Merge(ListedProductSums other)
    {
        Sums.Add(other.Sums);
        other.Dispose();
    }

    public void Dispose()
    {
        _scores.Dispose();
        Sums.Dispose();
    }
}
