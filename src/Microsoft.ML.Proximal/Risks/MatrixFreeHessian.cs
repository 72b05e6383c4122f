using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Quadratics;

namespace Microsoft.ML.Proximal.Risks;

/// <summary>A Hessian that multiplies without a matrix, and forms its Gram matrix only once the solver finds that worth its cost.</summary>
internal abstract class MatrixFreeHessian(CachedGram cache) : Hessian
{
    private Gram? _gram;

    /// <inheritdoc cref="Gram.Means"/>
    public abstract double[] Means { get; }

    public override object Identity => cache.Identity;

    public override double ProductCost => Multiplier?.ProductCost ?? FreeProductCost;

    public override double MatrixCost => cache.CompletionCost;

    protected abstract double FreeProductCost { get; }

    // Inexact products would not agree with the matrix's factor.
    private Gram? Multiplier => Error > 0 || _gram?.ProductCost <= FreeProductCost ? _gram : null;

    public override SquareMatrix Matrix() => (_gram ??= cache.Complete()).Matrix();

    public override void Multiply(double[] x, double[] destination)
    {
        if (Multiplier is { } gram)
        {
            gram.Multiply(x, destination);
        }
        else
        {
            MultiplyFree(x, destination);
        }
    }

    protected abstract void MultiplyFree(double[] x, double[] destination);
}
