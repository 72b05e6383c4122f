using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// The matrix <c>Σ hᵢ (xᵢ − m)(xᵢ − m)ᵀ / Σ vᵢ</c> for some columns, where <c>m</c> is their mean under the row curvatures
/// <c>h</c>, or 0 if it is not centred. It can gain and lose columns while the curvatures stay the same.
/// </summary>
internal sealed class Gram(bool centred, Workers workers) : Curvature
{
    private readonly SquareMatrix _matrix = new();
    private object _identity = new();
    private double[] _shiftedMeans = [];
    private bool[] _constant = [];
    private double _total;

    /// <summary>Whether the curvatures are just the row weights, so that a constant column has exactly 0 on the diagonal.</summary>
    public bool IsCovariance { get; init; }

    public int[] Columns { get; private set; } = [];

    /// <summary>The columns' means under the curvatures.</summary>
    public double[] Means { get; private set; } = [];

    /// <summary>The mean curvature.</summary>
    public double MeanCurvature { get; private set; }

    public override object Identity => _identity;

    public override double ProductCost => SquareMatrix.ProductCost(_matrix.Size);

    public override double MatrixCost => 0;

    public override double[] Diagonal() => _matrix.Diagonal();

    public override SquareMatrix Matrix() => _matrix;

    public override void Multiply(double[] x, double[] destination) => _matrix.Multiply(x, destination, workers);

    /// <summary>Drops all columns, to start again with other curvatures.</summary>
    public void Clear()
    {
        KeepAt([]);
        _identity = new object();
    }

    /// <summary>Drops the columns that a working set no longer has, which leaves the start of that set.</summary>
    public void Keep(int[] workingSet)
    {
        var kept = new List<int>(Columns.Length);
        for (int position = 0; position < Columns.Length && kept.Count < workingSet.Length; position++)
        {
            if (Columns[position] == workingSet[kept.Count])
            {
                kept.Add(position);
            }
        }

        KeepAt([.. kept]);
    }

    /// <summary>Adds columns.</summary>
    /// <param name="columns">The columns so far, and then the new ones.</param>
    /// <param name="sum">Their products, from the first new one on.</param>
    /// <param name="weight">The total weight of the rows.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Gram Extend(int[] columns, ProductSum sum, double weight)
    {
        int first = Columns.Length, size = columns.Length;
        _total = first == 0 ? sum.Weight : _total;
        (Columns, MeanCurvature) = (columns, _total / weight);
        Array.Resize(ref _shiftedMeans, size);
        Array.Resize(ref _constant, size);
        for (int i = first; i < size; i++)
        {
            _shiftedMeans[i] = sum.Sum(i) / _total;
            _constant[i] = MomentSum.Variance(sum.Products(i)[i] / _total, _shiftedMeans[i]) == 0;
        }

        Means = Vectors.Plus(_shiftedMeans, 1, sum.Selection.Shift);
        int[] constants = Array.FindAll(Vectors.Range(size), i => _constant[i]);
        _matrix.Resize(size);
        for (int i = first; i < size; i++)
        {
            Span<double> row = _matrix.Row(i)[..(i + 1)];
            row.Clear();
            if (!_constant[i])
            {
                Vectors.AddScaled(sum.Products(i), 1 / weight, row);
                Vectors.AddScaled(_shiftedMeans, -MeanCurvature * _shiftedMeans[i], row);
                for (int c = 0; c < constants.Length && constants[c] < i; c++)
                {
                    row[constants[c]] = 0;
                }
            }

            // Under uneven curvatures centring cancels many digits. Adding what may have been lost keeps the matrix positive.
            row[i] += IsCovariance ? 0 : Math.Max(_constant[i] ? MomentSum.LeastVariance : 0, sum.Error) * sum.Products(i)[i] / weight;
            if (!centred)
            {
                Vectors.AddScaled(Means, MeanCurvature * Means[i], row);
            }
        }

        _matrix.Mirror(first);
        return this;
    }

    private void KeepAt(int[] positions)
    {
        _matrix.Keep(positions);
        Columns = Array.ConvertAll(positions, position => Columns[position]);
        _constant = Array.ConvertAll(positions, position => _constant[position]);
        (_shiftedMeans, Means) = (Vectors.Gather(_shiftedMeans, positions), Vectors.Gather(Means, positions));
    }
}
