using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>
/// The matrix <c>Σ hᵢ (xᵢ − m)(xᵢ − m)ᵀ / Σ vᵢ</c> for some columns, where <c>m</c> is their mean under the row curvatures
/// <c>h</c>, or 0 if it is not centred. It can gain and lose columns while the curvatures stay the same.
/// </summary>
internal sealed class Gram(bool centred, Workers workers) : Hessian
{
    private readonly SquareMatrix _matrix = new();
    private object _identity = new();
    private double[] _shiftedMeans = [];
    private bool[] _isConstant = [];
    private double _total;

    /// <summary>Whether the curvatures are just the row weights, so that a constant column has exactly 0 on the diagonal.</summary>
    public bool IsCovariance { get; init; }

    public int[] Columns { get; private set; } = [];

    /// <summary>The columns' means under the curvatures.</summary>
    public double[] Means { get; private set; } = [];

    public override object Identity => _identity;

    public override double ProductCost => Cost.MatrixProduct(_matrix.Size);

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
    /// <param name="sum">Their products, from the first new one on, under any multiple of the curvatures.</param>
    /// <param name="meanCurvature">The mean of the curvatures, <c>Σ hᵢ / Σ vᵢ</c>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Gram Extend(int[] columns, ProductSum sum, double meanCurvature)
    {
        int first = Columns.Length;
        int size = columns.Length;
        if (first == 0)
        {
            _total = sum.Weight;
        }

        Columns = columns;
        Array.Resize(ref _shiftedMeans, size);
        Array.Resize(ref _isConstant, size);
        for (int i = first; i < size; i++)
        {
            _shiftedMeans[i] = sum.Sum(i) / _total;
            _isConstant[i] = Moments.Variance(sum.Products(i)[i] / _total, _shiftedMeans[i]) == 0;
        }

        Means = Vectors.Plus(_shiftedMeans, 1, sum.Selection.Shift);
        int[] constants = Array.FindAll(Vectors.Range(size), i => _isConstant[i]);
        _matrix.Resize(size);
        for (int i = first; i < size; i++)
        {
            WriteRow(i, sum, meanCurvature, constants);
        }

        _matrix.Mirror(first);
        return this;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteRow(int i, ProductSum sum, double meanCurvature, int[] constants)
    {
        double scale = meanCurvature / _total;
        Span<double> row = _matrix.Row(i)[..(i + 1)];
        row.Clear();
        if (!_isConstant[i])
        {
            Vectors.AddScaled(sum.Products(i), scale, row);
            Vectors.AddScaled(_shiftedMeans, -meanCurvature * _shiftedMeans[i], row);
            for (int c = 0; c < constants.Length && constants[c] < i; c++)
            {
                row[constants[c]] = 0;
            }
        }

        // Under uneven curvatures centring cancels many digits. Adding what may have been lost keeps the matrix positive.
        if (!IsCovariance)
        {
            double lost = Math.Max(_isConstant[i] ? Moments.LeastVariance : 0, sum.Error);
            row[i] += lost * sum.Products(i)[i] * scale;
        }

        if (!centred)
        {
            Vectors.AddScaled(Means, meanCurvature * Means[i], row);
        }
    }

    private void KeepAt(int[] positions)
    {
        _matrix.Keep(positions);
        Columns = Array.ConvertAll(positions, position => Columns[position]);
        Means = Vectors.Gather(Means, positions);
        _isConstant = Array.ConvertAll(positions, position => _isConstant[position]);
        _shiftedMeans = Vectors.Gather(_shiftedMeans, positions);
    }
}
