using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A way to multiply by a <see cref="Gram"/> without forming it.</summary>
internal interface IMatrixFree
{
    /// <inheritdoc cref="Gram.Means"/>
    double[] Means { get; }

    double MeanCurvature { get; }

    double[] Diagonal { get; }

    double ProductCost { get; }

    /// <inheritdoc cref="Curvature.Error"/>
    double Error { get; }

    void Multiply(double[] x, double[] destination);
}

/// <summary>A Gram matrix that is formed only once the solver finds it worth its cost.</summary>
/// <param name="products">What stands in for it until then.</param>
/// <param name="metric">The diagonal to scale steps by.</param>
/// <param name="identity">Its identity.</param>
/// <param name="cost">What forming it costs.</param>
/// <param name="form">Forms it.</param>
internal sealed class DeferredGram(IMatrixFree products, double[] metric, object identity, double cost, Func<Gram> form) : Curvature
{
    private Gram? _gram;

    public override object Identity => identity;

    public override double Error => products.Error;

    public override double ProductCost => Multiplier?.ProductCost ?? products.ProductCost;

    public override double MatrixCost => _gram is null ? cost : 0;

    // Inexact products would not agree with the matrix's factor.
    private Gram? Multiplier => products.Error > 0 || _gram?.ProductCost <= products.ProductCost ? _gram : null;

    public override double[] Diagonal() => products.Diagonal;

    public override double[] Metric() => metric;

    public override SquareMatrix Matrix() => (_gram ??= form()).Matrix();

    public override void Multiply(double[] x, double[] destination)
    {
        if (Multiplier is { } gram)
        {
            gram.Multiply(x, destination);
        }
        else
        {
            products.Multiply(x, destination);
        }
    }
}
