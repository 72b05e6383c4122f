using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Quadratics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>One model's working set of several classes' weights.</summary>
/// <param name="Rows">Rows that have its features.</param>
/// <param name="Columns">Its slots.</param>
/// <param name="Slots">Where the rows have them.</param>
/// <param name="Scales">The model's scales.</param>
/// <param name="Fold">The model's rows.</param>
/// <param name="Workers">The threads for the model's own work.</param>
internal sealed record ClassWorkingSet(RowSource Rows, int[] Columns, ClassSlots Slots, Scales Scales, Fold Fold, Workers Workers);

/// <summary>What lets a Hessian go back to its rows.</summary>
/// <param name="Pass">The pass that has summed it, without the matrix.</param>
/// <param name="Entries">The rows' entries in the working set, if they are in memory.</param>
/// <param name="Models">The number of models that may each want a matrix or a list of entries.</param>
internal sealed record WayToRows(ClassCurvaturePass Pass, ClassEntries? Entries, int Models);

/// <summary>
/// The multinomial Hessian in a working set, with the intercepts eliminated. Without a matrix, it multiplies by the rows until
/// the solver finds one worth forming.
/// </summary>
internal sealed class ClassHessian : Hessian
{
    /// <summary>
    /// Added to the diagonal, relatively. It covers what elimination loses, and keeps steps finite where all classes' weights
    /// move together, which the loss does not notice.
    /// </summary>
    private const double Ridge = 1e-10;

    private readonly ClassWorkingSet _working;
    private readonly WayToRows? _wayBack;
    private readonly double _formingCost;
    private readonly double _rowProductCost = double.PositiveInfinity;

    /// <summary>The number of entries, if products take them from a list.</summary>
    private readonly double? _listedEntries;
    private readonly double[] _spreads;
    private readonly double[] _diagonal;

    /// <summary>
    /// For each class, its intercept's fall for each unit of a weight. It is for centred features, as the optimizer has them.
    /// </summary>
    private readonly double[][] _shifts;

    /// <summary>For each weight, the origin that the passes subtract from its feature, less the feature's centre.</summary>
    private readonly double[] _centreToOrigin;
    private SquareMatrix? _matrix;

    /// <summary>Eliminates the intercepts.</summary>
    /// <param name="working">The working set.</param>
    /// <param name="sums">The sums over its rows.</param>
    /// <param name="wayBack">The way back to the rows, unless the sums have the matrix.</param>
    public ClassHessian(ClassWorkingSet working, ClassCurvatureSums sums, WayToRows? wayBack)
    {
        _working = working;
        _wayBack = wayBack;
        _spreads = Vectors.Gather(working.Scales.Spreads, working.Columns);
        int size = working.Columns.Length;
        int classes = sums.Intercepts.Models;
        if (wayBack is not null)
        {
            RowShape shape = working.Rows.Shape;
            _formingCost = Route.AllowsGram(shape, size, wayBack.Models) ? Cost.ClassGram(shape, size, classes) : double.PositiveInfinity;
            _listedEntries = wayBack.Entries is not null && Route.ListsEntries(shape, sums.Entries, classes, wayBack.Models)
                ? sums.Entries
                : null;
            _rowProductCost = _listedEntries is null
                ? Cost.ClassProduct(shape, classes)
                : Cost.ListedProduct(sums.Entries, shape.Rows, classes);
        }

        double[][] inverse = ClassIntercepts.Inverse(working.Scales, (k, l) => sums.Intercepts.Row(k)[l], working.Workers);
        _centreToOrigin = CentreToOrigin();
        (_shifts, _diagonal) = Eliminate(sums, inverse);
        _matrix = sums.Half is null ? null : Reduce(sums);
        SecondOrder = new SecondOrder(this, _shifts, inverse);
    }

    public SecondOrder SecondOrder { get; }

    public override double ProductCost =>
        Math.Min(_rowProductCost, _matrix is null ? double.MaxValue : Cost.MatrixProduct(_diagonal.Length));

    public override double MatrixCost => _matrix is null ? _formingCost : 0;

    public override double[] Diagonal() => _diagonal;

    public override SquareMatrix Matrix()
    {
        if (_matrix is null)
        {
            using ClassCurvatureSums sums =
                _working.Rows.Answer(_wayBack!.Pass with { Store = null, FormsMatrix = true }, _working.Workers);
            _matrix = Reduce(sums);
        }

        return _matrix;
    }

    public override void Multiply(double[] x, double[] destination)
    {
        if (ProductCost < _rowProductCost)
        {
            Matrix().Multiply(x, destination, _working.Workers);
            return;
        }

        double[] direction = Masked(x, 1, new double[x.Length]);
        var change = new SlopeChange(BiasesAlong(direction), _wayBack!.Pass);
        if (_listedEntries is { } entries)
        {
            using ListedProductSums sums =
                _working.Rows.Answer(new ListedProductPass(_wayBack.Entries!, direction, change, entries), _working.Workers);
            sums.Sums.GetColumn(0, destination);
        }
        else
        {
            MultiplyForAllClasses(direction, change, destination);
        }

        Masked(destination, 1 / _working.Scales.Weight, destination);
    }

    /// <summary>Whether a weight has no effect on the loss.</summary>
    private bool IsIdle(int member) => _spreads[member] == 0;

    private double ShiftOf(int member) => _working.Slots.Features.Shift[_working.Slots.Positions[member]];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] CentreToOrigin()
    {
        double[] distances = new double[_spreads.Length];
        for (int member = 0; member < distances.Length; member++)
        {
            distances[member] = IsIdle(member) ? 0 : ShiftOf(member) - _working.Scales.Centres[_working.Columns[member]];
        }

        return distances;
    }

    /// <summary>Writes the mixed derivatives in a weight and each intercept, for its shifted feature.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void GetMixedDerivatives(ModelMatrix products, int member, Span<double> mixed)
    {
        int own = _working.Slots.Classes[member];
        double share = IsIdle(member) ? 0 : 1 / _working.Scales.Weight;
        ReadOnlySpan<double> row = products.Row(member);
        double total = 0;
        for (int k = 0; k < mixed.Length; k++)
        {
            mixed[k] = k == own ? 0 : -share * row[k];
            total += mixed[k];
        }

        // They add up to 0 over the classes, which gives that of its own class without cancelling.
        mixed[own] = -total;
    }

    /// <summary>Returns the shifts, and the diagonal that the intercepts leave.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double[][] Shifts, double[] Diagonal) Eliminate(ClassCurvatureSums sums, double[][] inverse)
    {
        double[][] shifts = Array.ConvertAll(inverse, _ => new double[_spreads.Length]);
        double[] diagonal = new double[_spreads.Length];
        double[] mixed = new double[inverse.Length];

        // These two are padded to whole vectors.
        double[] ownShifts = new double[ModelMatrix.StrideFor(inverse.Length)];
        double[][] paddedInverse = Array.ConvertAll(inverse, row => Vectors.Scatter(row, Vectors.Range(row.Length), ownShifts.Length));
        for (int member = 0; member < diagonal.Length; member++)
        {
            GetMixedDerivatives(sums.Mixed, member, mixed);
            Array.Clear(ownShifts);
            for (int k = 0; k < mixed.Length; k++)
            {
                Lanes.AddScaled(paddedInverse[k], mixed[k], ownShifts);
            }

            double whole = IsIdle(member) ? 0 : sums.Diagonal[member] / _working.Scales.Weight;
            double reduced = whole;
            for (int k = 0; k < mixed.Length; k++)
            {
                reduced -= mixed[k] * ownShifts[k];
                shifts[k][member] = ownShifts[k];
            }

            shifts[_working.Slots.Classes[member]][member] += _centreToOrigin[member];
            diagonal[member] = Math.Max(reduced, 0) + (Ridge * whole);
        }

        return (shifts, diagonal);
    }

    /// <summary>Turns the sums of pairs, in place, into the Schur complement of the intercepts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private SquareMatrix Reduce(ClassCurvatureSums sums)
    {
        SquareMatrix matrix = sums.Half!;
        int[] classes = _working.Slots.Classes;
        double[] shares = Array.ConvertAll(_diagonal, entry => entry > 0 ? 1 / Math.Sqrt(_working.Scales.Weight) : 0);
        double[] mixed = new double[_shifts.Length];
        for (int a = 0; a < matrix.Size; a++)
        {
            GetMixedDerivatives(sums.Mixed, a, mixed);
            Span<double> row = matrix.Row(a)[..a];
            for (int b = 0; b < a; b++)
            {
                row[b] = ((row[b] + matrix[b, a]) * shares[a] * shares[b]) + (mixed[classes[b]] * _centreToOrigin[b]);
            }

            for (int k = 0; k < mixed.Length; k++)
            {
                Vectors.AddScaled(_shifts[k].AsSpan(0, a), -mixed[k], row);
            }

            matrix[a, a] = _diagonal[a];
        }

        matrix.Mirror(0);
        return matrix;
    }

    /// <summary>How the intercepts for shifted features follow a change in the weights.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] BiasesAlong(double[] direction)
    {
        double[] biases = new double[ModelMatrix.StrideFor(_shifts.Length)];
        int[] classes = _working.Slots.Classes;
        for (int member = 0; member < direction.Length; member++)
        {
            biases[classes[member]] += _centreToOrigin[member] * direction[member];
        }

        for (int k = 0; k < _shifts.Length; k++)
        {
            biases[k] -= Vectors.Dot(_shifts[k], direction);
        }

        return biases;
    }

    /// <summary>Writes and returns a multiple of a vector, with 0 for the weights that have no curvature.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Masked(double[] x, double factor, double[] destination)
    {
        for (int member = 0; member < x.Length; member++)
        {
            destination[member] = _diagonal[member] > 0 ? factor * x[member] : 0;
        }

        return destination;
    }

    // The rows are not shifted here, so the shifts go into the biases, and come off the sums.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MultiplyForAllClasses(double[] x, SlopeChange change, double[] destination)
    {
        ClassSlots slots = _working.Slots;
        int[] columns = slots.Features.Columns;
        using var direction = new ModelMatrix(slots.Features.Width, change.Classes);
        for (int member = 0; member < x.Length; member++)
        {
            direction.Row(columns[slots.Positions[member]])[slots.Classes[member]] = x[member];
            change.Biases[slots.Classes[member]] -= ShiftOf(member) * x[member];
        }

        using ClassProductSums sums = _working.Rows.Answer(new ClassProductPass(direction, columns, change), _working.Workers);
        for (int member = 0; member < x.Length; member++)
        {
            int k = slots.Classes[member];
            destination[member] = sums.Sums.Row(columns[slots.Positions[member]])[k] - (ShiftOf(member) * sums.Totals[k]);
        }
    }
}
