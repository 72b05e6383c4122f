namespace Microsoft.ML.Proximal.Numerics;

/// <summary>
/// Some columns of a matrix, in a given order, each with a shift to subtract before values are squared.
/// The shift protects the variance of a column whose mean dwarfs its spread; leaving the others at 0 keeps sparse rows sparse.
/// </summary>
internal sealed class ColumnSelection
{
    private readonly Lazy<int[]> _places;

    /// <summary>Selects columns.</summary>
    /// <param name="width">The number of columns in the matrix.</param>
    /// <param name="columns">The selected ones, or null for all.</param>
    /// <param name="shift">The shift of each selected column, or null for none.</param>
    public ColumnSelection(int width, int[]? columns, double[]? shift = null)
    {
        Width = width;
        IsAll = columns is null;
        Columns = columns ?? Vectors.Range(width);
        if (Columns.AsSpan().ContainsAnyExceptInRange(0, width - 1))
        {
            throw new ArgumentOutOfRangeException(nameof(columns));
        }

        Shift = shift ?? new double[Columns.Length];
        Shifted = Vectors.Support(Shift);
        _places = new Lazy<int[]>(() =>
        {
            int[] places = Vectors.Positions(Columns, width);
            for (int k = 0; k < Shifted.Length; k++)
            {
                places[Columns[Shifted[k]]] = -2 - k;
            }

            return places;
        });
    }

    public int Width { get; }

    public bool IsAll { get; }

    public int[] Columns { get; }

    public int Count => Columns.Length;

    public double[] Shift { get; }

    /// <summary>The positions whose shift is not 0.</summary>
    public int[] Shifted { get; }

    /// <summary>
    /// For each column of the matrix: its position, −1 if it is not selected, or <c>−2 − k</c> if it is <c>Shifted[k]</c>.
    /// </summary>
    public int[] Places => _places.Value;
}
