using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>A Hessian, or just a diagonal, plus dense blocks on some slots.</summary>
internal sealed class SumCurvature(Curvature? first, double[] firstDiagonal, (int[] Slots, SquareMatrix Matrix)[] blocks) : Curvature
{
    private const int WidestMatrix = 4096;

    private SquareMatrix? _matrix;

    public override double ProductCost => (first?.ProductCost ?? Size) + blocks.Sum(block => 0.25 * block.Slots.Length * block.Slots.Length);

    public override double MatrixCost => _matrix is not null ? 0 : Size > WidestMatrix ? double.PositiveInfinity : (first?.MatrixCost ?? 0) + (2.0 * Size * Size);

    private int Size => firstDiagonal.Length;

    public override double[] Diagonal()
    {
        double[] diagonal = [.. firstDiagonal];
        Array.ForEach(blocks, block => Vectors.AddAt(block.Matrix.Diagonal(), block.Slots, diagonal));
        return diagonal;
    }

    public override SquareMatrix Matrix()
    {
        if (_matrix is null)
        {
            _matrix = new SquareMatrix(Size);
            for (int i = 0; i < Size; i++)
            {
                first?.Matrix().Row(i).CopyTo(_matrix.Row(i));
                _matrix[i, i] = firstDiagonal[i];
            }

            foreach ((int[] slots, SquareMatrix block) in blocks)
            {
                for (int i = 0; i < slots.Length; i++)
                {
                    Vectors.AddAt(block.Row(i), slots, _matrix.Row(slots[i]));
                }
            }
        }

        return _matrix;
    }

    public override void Multiply(double[] x, double[] destination)
    {
        first?.Multiply(x, destination);
        for (int j = 0; first is null && j < Size; j++)
        {
            destination[j] = firstDiagonal[j] * x[j];
        }

        foreach ((int[] slots, SquareMatrix block) in blocks)
        {
            double[] product = new double[slots.Length];
            Kernels<double>.Widest.Multiply(block.From(0), block.Stride, Vectors.Gather(x, slots), product);
            Vectors.AddAt(product, slots, destination);
        }
    }
}
