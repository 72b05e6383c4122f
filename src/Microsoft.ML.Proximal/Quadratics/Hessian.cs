using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>A positive semidefinite matrix of second derivatives, which may exist only as a way to multiply.</summary>
internal abstract class Hessian
{
    /// <summary>Two Hessians with the same identity agree on the features that they share, so a factorization carries over.</summary>
    public virtual object Identity => this;

    /// <summary>Hessians of one identity but different revisions may differ between the <see cref="RevisedSlots"/>.</summary>
    public virtual object Revision => Identity;

    public virtual IEnumerable<int> RevisedSlots => [];

    /// <summary>The share of a gradient that products may get wrong. Solving a model more closely than that is wasted.</summary>
    public virtual double Error => 0;

    /// <summary>The Hessians whose products are best taken together with this one's, or null.</summary>
    public virtual IHessianBatch? Batch => null;

    /// <summary>The <see cref="Cost"/> of a product.</summary>
    public abstract double ProductCost { get; }

    /// <summary>What <see cref="Matrix"/> would cost now: 0 if it is at hand, and infinite if it is too large.</summary>
    public abstract double MatrixCost { get; }

    public bool HasMatrix => MatrixCost == 0;

    public abstract double[] Diagonal();

    public abstract SquareMatrix Matrix();

    public abstract void Multiply(double[] x, double[] destination);
}

/// <summary>A product to take: <c>Destination = Hessian × X</c>.</summary>
internal readonly record struct HessianProduct(Hessian Hessian, double[] X, double[] Destination);

/// <summary>Hessians of several models that one pass over the rows can multiply by.</summary>
internal interface IHessianBatch
{
    void Multiply(IReadOnlyList<HessianProduct> products, Workers workers);
}
