using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A positive semidefinite Hessian, which may exist only as a way to multiply. Costs are rough processor cycles.</summary>
internal abstract class Curvature
{
    /// <summary>Two Hessians with the same identity agree on the features that they share, so a factorization carries over.</summary>
    public virtual object Identity => this;

    /// <summary>The share of a gradient that products may get wrong. Solving a model more closely than that is wasted.</summary>
    public virtual double Error => 0;

    public abstract double ProductCost { get; }

    /// <summary>What <see cref="Matrix"/> would cost now: infinite if the matrix is too large.</summary>
    public abstract double MatrixCost { get; }

    public abstract double[] Diagonal();

    /// <summary>The diagonal to scale steps by.</summary>
    public virtual double[] Metric() => Diagonal();

    public abstract SquareMatrix Matrix();

    public abstract void Multiply(double[] x, double[] destination);
}
