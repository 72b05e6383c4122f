using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Risks;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Survival;

/// <summary>
/// The exact Hessian of the partial likelihood in a working set: the rows' Gram matrix under their expected events, less that of the
/// risk sets' means. It multiplies by running sums, and forms its matrix only once that is worth its cost.
/// </summary>
internal sealed class CoxHessian : Hessian
{
    /// <summary>
    /// The share of the first matrix's diagonal that the subtraction may lose. A feature with less left is constant in each risk set.
    /// </summary>
    private const double Cancellation = 1e-11;

    private readonly RiskSets _sets;
    private readonly RowProducts _rows;
    private readonly Scales _scales;
    private readonly Workers _workers;
    private readonly int _models;
    private readonly double[] _expected;
    private readonly double[] _centres;
    private SquareMatrix? _matrix;
    private double[]? _diagonal;

    /// <summary>Takes the Hessian where some risk sets are, which must then stay as they are.</summary>
    /// <param name="sets">The risk sets.</param>
    /// <param name="working">The working set and its rows.</param>
    /// <param name="scales">The model's scales.</param>
    /// <param name="models">The number of models that may each hold a matrix.</param>
    /// <param name="workers">The threads.</param>
    public CoxHessian(RiskSets sets, WorkingRows working, Scales scales, int models, Workers workers)
    {
        _sets = sets;
        _rows = new RowProducts((MemoryRows)working.Rows);
        _scales = scales;
        _models = models;
        _workers = workers;
        _expected = new double[sets.Weights.Length];
        _centres = Vectors.Gather(scales.Centres, working.Columns);
        Working = working;
        sets.GetExpectedEvents(_expected);
    }

    public WorkingRows Working { get; }

    public override double ProductCost => _matrix is null ? Cost.Sweep(Shape) : Cost.MatrixProduct(Size);

    public override double MatrixCost =>
        _matrix is not null ? 0 : Route.AllowsGram(Size, _models) ? CostOfMatrix(Shape, _sets.Groups.Length, Size) : double.PositiveInfinity;

    private int Size => _centres.Length;

    private RowShape Shape => Working.Rows.Shape;

    public static double CostOfMatrix(RowShape rows, int groups, int size) =>
        Cost.Gram(rows, size) + Cost.Gram(RowShape.Of(size, groups, (long)groups * size), size);

    public override double[] Diagonal() => _diagonal ??= _matrix?.Diagonal() ?? DiagonalBound();

    public override SquareMatrix Matrix() => _matrix ??= Form(1 / _scales.Weight, addsRidge: true);

    public override void Multiply(double[] x, double[] destination)
    {
        if (_matrix is not null)
        {
            _matrix.Multiply(x, destination, _workers);
            return;
        }

        int[] places = Working.Selection.Columns;
        using var direction = new ModelMatrix(Shape.Width, 1);
        direction.SetColumn(0, places, x);
        double[] changes = _rows.Scores(direction, [.. places.Order()], _workers)[0];
        TensorPrimitives.Subtract(changes, Vectors.Dot(_centres, x), changes);
        double[] throughMeans = _sets.ThroughMeans(changes).ByRow;
        TensorPrimitives.Multiply<double>(changes, _expected, changes);
        Vectors.AddScaled(throughMeans, -1, changes);

        using ModelMatrix sums = _rows.Transposed([changes], _workers);
        double total = Vectors.Sum(changes);
        double[] diagonal = Diagonal();
        for (int j = 0; j < destination.Length; j++)
        {
            destination[j] = diagonal[j] == 0 ? 0 : (sums.Values[places[j]] - (_centres[j] * total)) / _scales.Weight;
        }
    }

    /// <summary>A multiple of the sum over rows. A flat feature gets a tiny curvature for Newton steps, and else exactly none.</summary>
    public SquareMatrix Form(double factor, bool addsRidge)
    {
        ProductSum ofRows = _rows.Gram(Working.Selection, _expected, _workers);
        ProductSum ofMeans = ProductsOfMeans();
        var matrix = new SquareMatrix(Size);
        var flat = new List<int>();
        for (int i = 0; i < Size; i++)
        {
            Span<double> row = matrix.Row(i)[..(i + 1)];
            double lost = Cancellation * factor * ofRows.Products(i)[i];
            Vectors.AddScaled(ofRows.Products(i), factor, row);
            Vectors.AddScaled(ofMeans.Products(i), -factor, row);
            if (row[i] <= lost)
            {
                flat.Add(i);
                row.Clear();
            }

            foreach (int j in flat)
            {
                row[j] = 0;
            }

            row[i] += addsRidge ? lost : 0;
        }

        ofRows.Release();
        ofMeans.Release();
        matrix.Mirror(0);
        return matrix;
    }

    /// <summary>The columns' variances under the expected events, which leave out only how the risk sets' means drift.</summary>
    private double[] DiagonalBound()
    {
        var moments = new Moments(Working.Origin);
        for (int b = 0; b < _rows.Rows.BlockCount; b++)
        {
            moments.Add(_rows.Rows[b], _rows.Of(_rows.Rows[b], _expected));
        }

        return moments.Weight > 0
            ? Vectors.Scaled(moments.Weight / _scales.Weight, Vectors.Gather(moments.Columns().Variances, Working.Selection.Columns))
            : new double[Size];
    }

    // Efron's means at one time all lie on a line, so two vectors give the sum of their outer products.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ProductSum ProductsOfMeans()
    {
        var products = new ProductSum(new ColumnSelection(Size, null), 0, _workers);
        double[] ofAll = new double[Size];
        double[] ofEvents = new double[Size];
        int[] positions = new int[Size];
        double[] values = new double[Size];
        (int Block, int Row)[] locations = _sets.Order.Locations;
        for (int g = 0, place = 0; g < _sets.Groups.Length; g++)
        {
            GroupSums group = _sets.Groups[g];
            bool isTied = group.Mixed > 0;
            if (group.Decay != 1)
            {
                TensorPrimitives.Multiply(ofAll, group.Decay, ofAll);
            }

            for (; place < _sets.Order.Groups[g].End; place++)
            {
                double risk = _sets.Risks[place];
                int count = risk == 0
                    ? 0
                    : _rows.Rows[locations[place].Block].Features.Entries(locations[place].Row, Working.Selection, positions, values);
                Add(positions.AsSpan(0, count), values, risk, ofAll);
                Add(positions.AsSpan(0, isTied && _sets.Order.IsEvent[place] ? count : 0), values, risk, ofEvents);
            }

            if (group.Events > 0)
            {
                ofAll.CopyTo(products.NextShifted);
                Vectors.AddScaled(ofEvents, -group.Mixed / group.OfAll, products.NextShifted[..(isTied ? Size : 0)]);
                products.AddShifted(group.OfAll);
            }

            if (isTied)
            {
                ofEvents.CopyTo(products.NextShifted);
                products.AddShifted(Math.Max(0, group.OfEvents - (group.Mixed * group.Mixed / group.OfAll)));
                Array.Clear(ofEvents);
            }
        }

        products.Complete();
        return products;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(ReadOnlySpan<int> positions, double[] values, double factor, double[] sums)
    {
        for (int entry = 0; entry < positions.Length; entry++)
        {
            sums[positions[entry]] += factor * values[entry];
        }
    }
}
