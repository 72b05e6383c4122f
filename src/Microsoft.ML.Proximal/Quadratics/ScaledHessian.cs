using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>A Hessian times a positive factor.</summary>
internal sealed class ScaledHessian(Hessian unscaled, double factor) : Hessian
{
    private SquareMatrix? _matrix;

    public override double ProductCost => unscaled.ProductCost;

    public override double MatrixCost => unscaled.MatrixCost;

    public override double[] Diagonal() => Vectors.Scaled(factor, unscaled.Diagonal());

    public override SquareMatrix Matrix() => _matrix ??= Form();

    public override void Multiply(double[] x, double[] destination) => unscaled.Multiply(Vectors.Scaled(factor, x), destination);

    private SquareMatrix Form()
    {
        SquareMatrix source = unscaled.Matrix();
        var matrix = new SquareMatrix(source.Size);
        for (int i = 0; i < source.Size; i++)
        {
            Vectors.AddScaled(source.Row(i), factor, matrix.Row(i));
        }

        return matrix;
    }
}
