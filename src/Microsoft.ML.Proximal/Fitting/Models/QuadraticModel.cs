using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary><c>g·d + dᵀHd/2</c> with <c>d = x − origin</c>: the change in loss that a Newton step expects.</summary>
/// <param name="columns">The feature behind each coordinate.</param>
/// <param name="origin">The point that the model is about.</param>
/// <param name="slope">The gradient <c>g</c> there.</param>
/// <param name="hessian">The Hessian <c>H</c>.</param>
internal sealed class QuadraticModel(int[] columns, double[] origin, double[] slope, Curvature hessian) : ISmoothFunction
{
    private readonly double[] _move = new double[origin.Length];
    private readonly double[] _product = new double[origin.Length];

    /// <summary>The last move that was multiplied in full, its product, and how the latest move differs from it.</summary>
    private readonly double[] _base = new double[origin.Length], _baseProduct = new double[origin.Length], _change = new double[origin.Length];

    public int[] Columns => columns;

    public double[] Origin => origin;

    public double[] Slope => slope;

    public Curvature Hessian => hessian;

    /// <summary>A better point to start from than the origin, if one is known.</summary>
    public double[]? Guess { get; init; }

    public bool IsQuadratic => true;

    /// <summary>The share of a coordinate by which a point may differ from the last, and count as the same there.</summary>
    public double Indifference { get; init; }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        x.CopyTo(_move);
        Vectors.AddScaled(origin, -1, _move);
        if (Indifference > 0 && hessian.MatrixCost == 0 && IsNearBase(x))
        {
            hessian.Multiply(_change, _product);
            Vectors.AddScaled(_baseProduct, 1, _product);
        }
        else
        {
            hessian.Multiply(_move, _product);
            _move.CopyTo(_base, 0);
            _product.CopyTo(_baseProduct, 0);
        }

        slope.CopyTo(gradient);
        Vectors.AddScaled(_product, 1, gradient);
        return Vectors.Dot(slope, _move) + (Vectors.Dot(_product, _move) / 2);
    }

    // A matrix product costs what its non-zeros do, and the step after an exact finish moves few weights by more than rounding.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool IsNearBase(ReadOnlySpan<double> x)
    {
        int changed = 0, moved = 0;
        for (int j = 0; j < x.Length; j++)
        {
            _change[j] = _move[j] - _base[j] is var change && Math.Abs(change) > Indifference * Math.Abs(x[j]) ? change : 0;
            (changed, moved) = (changed + (_change[j] != 0 ? 1 : 0), moved + (_move[j] != 0 ? 1 : 0));
        }

        return changed < moved / 2;
    }
}
