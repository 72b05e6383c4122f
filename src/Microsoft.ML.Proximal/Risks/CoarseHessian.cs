using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>One model's Hessian by products with a <see cref="CoarseCopy"/>. It is valid until the copy changes.</summary>
internal sealed class CoarseHessian : MatrixFreeHessian
{
    /// <summary>Centring can cancel this share of a column's mean square. Adding it to the diagonal keeps the operator positive.</summary>
    private const double Ridge = 1e-5;

    /// <summary>A direction that is shorter than this cannot be scaled up to a length of 1.</summary>
    private const double Shortest = 1e-300;

    private readonly MemoryRows _rows;
    private readonly CoarsePass _pass;
    private readonly Workers _workers;
    private readonly bool _isCentred;
    private readonly double _meanCurvature;
    private readonly double[] _diagonal;

    /// <summary>For each column: the feature's change per unit of the copy (0 if it is constant), and the copy's mean and ridge.</summary>
    private readonly (double Unit, double Mean, double Ridge)[] _columns;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CoarseHessian(CoarseCopy copy, MemoryRows rows, RowCurvatures curvatures, CachedGram cache, Workers workers)
        : base(cache)
    {
        Scales scales = cache.Scales;
        int count = copy.Columns.Length;
        _rows = rows;
        _workers = workers;
        _isCentred = scales.HasIntercept;
        _meanCurvature = cache.Anchor.Curvature;
        _pass = new CoarsePass(copy.Blocks, copy.Factors.Length, curvatures, 1 / (_meanCurvature * scales.Weight));
        _diagonal = new double[count];
        _columns = new (double, double, double)[count];
        Means = new double[count];

        using CoarseSums moments = rows.Answer(_pass, workers);
        for (int j = 0; j < count; j++)
        {
            double unit = scales.Deviations[copy.Columns[j]] > 0 ? 1.0 / copy.Factors[j] : 0;
            double mean = moments.Sums[j];
            double square = moments.Sums[_pass.Columns + j];
            double variance = unit * unit * (Math.Max(0, square - (mean * mean)) + (Ridge * square));
            _columns[j] = (unit, mean, Ridge * square);
            Means[j] = unit == 0 ? scales.Means[copy.Columns[j]] : copy.Centres[j] + (unit * mean);
            _diagonal[j] = _meanCurvature * (variance + (_isCentred ? 0 : Means[j] * Means[j]));
        }
    }

    public override double[] Means { get; }

    public override double Error => 0.005;

    protected override double FreeProductCost => _pass.CostOn(_rows.Shape);

    public override double[] Diagonal() => _diagonal;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void MultiplyFree(double[] x, double[] destination)
    {
        // Scaled to a largest entry of 1, a direction of any size fits floats.
        double largest = 0;
        for (int j = 0; j < x.Length; j++)
        {
            largest = double.MaxNative(largest, Math.Abs(x[j] * _columns[j].Unit));
        }

        ArraySegment<float> storage = Simd.RentAligned(_pass.Columns);
        Span<float> direction = storage;
        double inverse = largest > Shortest ? 1 / largest : 0;
        double offset = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double scaled = x[j] * _columns[j].Unit * inverse;
            direction[j] = (float)scaled;
            offset -= scaled * _columns[j].Mean;
        }

        using CoarseSums answer = _rows.Answer(_pass with { Direction = storage, Offset = (float)offset }, _workers);
        Simd.Return(storage);
        ReadOnlySpan<float> sums = answer.Sums;
        double level = _isCentred ? 0 : Vectors.Dot(Means, x);
        for (int j = 0; j < x.Length; j++)
        {
            (double unit, double mean, double ridge) = _columns[j];
            double centred = (largest * (Simd.Widen(sums[j]) - (mean * answer.Total))) + (ridge * unit * x[j]);
            destination[j] = _meanCurvature * ((unit * centred) + (level * Means[j]));
        }
    }
}
