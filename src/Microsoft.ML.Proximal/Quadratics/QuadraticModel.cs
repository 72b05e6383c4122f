using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Operators;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary><c>g·d + dᵀHd/2</c> with <c>d = x − origin</c>: the change in loss that a Newton step expects.</summary>
/// <param name="columns">The feature behind each coordinate.</param>
/// <param name="origin">The point that the model is about.</param>
/// <param name="slope">The gradient <c>g</c> there.</param>
/// <param name="hessian">The Hessian <c>H</c>.</param>
internal sealed class QuadraticModel(int[] columns, double[] origin, double[] slope, Hessian hessian) : ISmoothFunction
{
    private readonly double[] _move = new double[origin.Length];
    private readonly double[] _product = new double[origin.Length];

    public int[] Columns => columns;

    public double[] Origin => origin;

    public double[] Slope => slope;

    public Hessian Hessian => hessian;

    public bool IsQuadratic => true;

    public double Evaluate(ReadOnlySpan<double> x, Span<double> gradient)
    {
        if (x.SequenceEqual(origin))
        {
            slope.CopyTo(gradient);
            return 0;
        }

        HessianProduct product = BeginEvaluation(x);
        hessian.Multiply(product.X, product.Destination);
        return EndEvaluation(gradient);
    }

    /// <summary>Returns the product that an evaluation at a point needs, for the caller to take.</summary>
    public HessianProduct BeginEvaluation(ReadOnlySpan<double> x)
    {
        x.CopyTo(_move);
        Vectors.AddScaled(origin, -1, _move);
        return new HessianProduct(hessian, _move, _product);
    }

    /// <summary>Returns the value and gives the gradient, once that product has been taken.</summary>
    public double EndEvaluation(Span<double> gradient)
    {
        slope.CopyTo(gradient);
        Vectors.AddScaled(_product, 1, gradient);
        return Vectors.Dot(slope, _move) + (Vectors.Dot(_product, _move) / 2);
    }
}
