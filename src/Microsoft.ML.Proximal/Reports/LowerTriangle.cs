using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>A positive semidefinite matrix in some columns, as a report keeps it. It never changes.</summary>
internal sealed class LowerTriangle
{
    /// <summary>A row of a factor, or a normal, of which less than this share is new depends on those before it.</summary>
    public const double LeastIndependence = 1e-8;

    private readonly Dictionary<int, int> _positions;
    private readonly double[][] _rows;
    private readonly Lazy<bool> _hasFullRank;

    /// <param name="columns">The column that each row stands for.</param>
    /// <param name="rows">The rows, each up to and including the diagonal.</param>
    /// <param name="threads">The threads for finding its rank, which may be long after the fit.</param>
    public LowerTriangle(int[] columns, double[][] rows, int threads)
    {
        _positions = columns.Index().ToDictionary(column => column.Item, column => column.Index);
        _rows = rows;
        _hasFullRank = new(() => FindFullRank(new Workers(threads, CancellationToken.None)));
    }

    /// <summary>Whether all its columns are independent, and so any of them are.</summary>
    public bool HasFullRank => _hasFullRank.Value;

    /// <summary>Copies some columns of a matrix, or returns null if it lacks one.</summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="known">The column that each of its rows stands for.</param>
    /// <param name="columns">The ones to copy.</param>
    /// <param name="threads">The threads for finding their rank.</param>
    public static LowerTriangle? Of(SquareMatrix matrix, int[] known, int[] columns, int threads)
    {
        Dictionary<int, int> positions = known.Index().ToDictionary(column => column.Item, column => column.Index);
        if (!Array.TrueForAll(columns, positions.ContainsKey))
        {
            return null;
        }

        int[] places = Array.ConvertAll(columns, column => positions[column]);
        double[][] rows = [.. places.Select((place, i) => Vectors.Gather(matrix.Row(place), places.AsSpan(0, i + 1)))];
        return new LowerTriangle(columns, rows, threads);
    }

    /// <summary>The square matrix of some of its columns, which may repeat.</summary>
    public SquareMatrix Gather(int[] columns)
    {
        int[] places = Array.ConvertAll(columns, column => _positions[column]);
        var matrix = new SquareMatrix(places.Length);
        for (int i = 0; i < places.Length; i++)
        {
            Span<double> row = matrix.Row(i);
            for (int j = 0; j <= i; j++)
            {
                row[j] = _rows[Math.Max(places[i], places[j])][Math.Min(places[i], places[j])];
            }
        }

        matrix.Mirror(0);
        return matrix;
    }

    private bool FindFullRank(Workers workers)
    {
        var factor = new Cholesky();
        factor.Grow(_rows.Length, (index, row) => _rows[index].CopyTo(row), workers);
        return Enumerable.Range(0, _rows.Length).All(row => factor.Independence(row) > LeastIndependence);
    }
}
