namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// A few rows of the feature matrix, dense or sparse, small enough to stay in cache between two operations.
/// Every algorithm reaches the features through this type. Values are floats, and sums are doubles.
/// </summary>
internal abstract class FeatureBlock(int rowCount)
{
    public const int MaximumRows = 1024;

    public int RowCount { get; } = rowCount;

    public abstract long Bytes { get; }

    public abstract RowShape Shape { get; }

    /// <summary><c>scores = X × weights</c>.</summary>
    /// <param name="weights">A row for each feature.</param>
    /// <param name="support">The features outside which all weights are 0.</param>
    /// <param name="scores">Receives a row for each example.</param>
    public abstract void Multiply(ModelMatrix weights, ReadOnlySpan<int> support, ModelMatrix scores);

    /// <summary><c>sums += Xᵀ × factors</c>.</summary>
    public abstract void AddRows(ModelMatrix factors, ModelMatrix sums);

    /// <summary>
    /// Adds the weighted shifted values of every column to <paramref name="sums"/>, and their squares to <paramref name="squares"/>.
    /// </summary>
    public abstract void AddMoments(ReadOnlySpan<double> rowWeights, ColumnSelection all, Span<double> sums, Span<double> squares);

    /// <summary>Adds each row to a sum of outer products.</summary>
    /// <param name="rowWeights">One weight per row.</param>
    /// <param name="extras">One more value per row to treat as a last column, or empty.</param>
    /// <param name="sum">The sum.</param>
    public abstract void AddProducts(ReadOnlySpan<double> rowWeights, ReadOnlySpan<double> extras, ProductSum sum);

    /// <summary>
    /// Lists a row's selected values minus their shifts, with their positions in the selection, and returns how many there are.
    /// </summary>
    public abstract int Entries(int row, ColumnSelection selection, int[] positions, double[] shifted);

    /// <summary>Copies the selected columns, unshifted.</summary>
    /// <param name="selection">The columns.</param>
    /// <param name="spent">An earlier copy, whose storage may be taken over.</param>
    /// <param name="unchanged">How many columns at the start of the selection that copy has in the same places.</param>
    public abstract FeatureBlock Narrow(ColumnSelection selection, FeatureBlock? spent, int unchanged);

    /// <summary>A checksum of one row that does not depend on how it is stored.</summary>
    public abstract uint Checksum(int row);
}
