using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// Multiplies by a Hessian's matrix, building on the last full product where few entries have changed since. A product costs
/// what its non-zeros do, and the step after an exact finish moves few weights by more than rounding.
/// </summary>
internal sealed class NearbyProducts
{
    private readonly Curvature _hessian;
    private readonly double[] _diagonal;
    private readonly double[] _base;
    private readonly double[] _baseProduct;
    private readonly double[] _change;

    /// <summary>The squared length of a change to one entry that is left out.</summary>
    private readonly double _negligible;

    /// <summary>Starts from the product with 0.</summary>
    /// <param name="hessian">The Hessian.</param>
    /// <param name="tolerance">The error allowed in a product, in the metric of the diagonal.</param>
    public NearbyProducts(Curvature hessian, double tolerance)
    {
        (_hessian, _diagonal) = (hessian, hessian.Diagonal());
        (_base, _baseProduct, _change) = (new double[_diagonal.Length], new double[_diagonal.Length], new double[_diagonal.Length]);
        _negligible = Math.Pow(tolerance / _diagonal.Length, 2);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(double[] x, double[] destination)
    {
        int changed = 0, nonZero = 0;
        for (int j = 0; j < x.Length; j++)
        {
            double change = x[j] - _base[j];
            _change[j] = change * change * _diagonal[j] <= _negligible ? 0 : change;
            (changed, nonZero) = (changed + (_change[j] != 0 ? 1 : 0), nonZero + (x[j] != 0 ? 1 : 0));
        }

        if (changed < nonZero / 2)
        {
            _hessian.Multiply(_change, destination);
            Vectors.AddScaled(_baseProduct, 1, destination);
        }
        else
        {
            _hessian.Multiply(x, destination);
            x.CopyTo(_base, 0);
            destination.CopyTo(_baseProduct, 0);
        }
    }
}
