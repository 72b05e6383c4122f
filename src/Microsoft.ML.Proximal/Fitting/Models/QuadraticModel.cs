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
    private NearbyProducts? _nearby;

    public int[] Columns => columns;

    public double[] Origin => origin;

    public double[] Slope => slope;

    public Curvature Hessian => hessian;

    /// <summary>A better point to start from than the origin, if one is known.</summary>
    public double[]? Guess { get; init; }

    /// <summary>The error in the gradient, in the metric of the diagonal, that will go unnoticed.</summary>
    public double Tolerance { get; init; }

    public bool IsQuadratic => true;

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        x.CopyTo(_move);
        Vectors.AddScaled(origin, -1, _move);
        if (Tolerance > 0 && hessian.MatrixCost == 0)
        {
            (_nearby ??= new NearbyProducts(hessian, Tolerance)).Multiply(_move, _product);
        }
        else
        {
            hessian.Multiply(_move, _product);
        }

        slope.CopyTo(gradient);
        Vectors.AddScaled(_product, 1, gradient);
        return Vectors.Dot(slope, _move) + (Vectors.Dot(_product, _move) / 2);
    }
}
