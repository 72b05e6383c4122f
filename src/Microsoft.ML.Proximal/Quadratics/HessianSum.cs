using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Quadratics;

/// <summary>A Hessian, or just a diagonal, plus dense blocks on some slots.</summary>
/// <param name="first">The Hessian, or null for a diagonal one.</param>
/// <param name="firstDiagonal">Its diagonal.</param>
/// <param name="blocks">The blocks.</param>
internal sealed class HessianSum(Hessian? first, double[] firstDiagonal, (int[] Slots, SquareMatrix Matrix)[] blocks) : Hessian
{
    /// <summary>A wider matrix would take too much memory to form for each step.</summary>
    private const int WidestMatrix = 4096;

    private SquareMatrix? _matrix;

    public override object Identity => first?.Identity ?? Revision;

    public override object Revision { get; } = new();

    public override IEnumerable<int> RevisedSlots => blocks.SelectMany(block => block.Slots);

    public override double ProductCost => (first?.ProductCost ?? Size) + blocks.Sum(block => Cost.MatrixProduct(block.Slots.Length));

    public override double MatrixCost
    {
        get
        {
            if (_matrix is not null)
            {
                return 0;
            }

            return Size > WidestMatrix ? double.PositiveInfinity : (first?.MatrixCost ?? 0) + Cost.MatrixCopy(Size);
        }
    }

    private int Size => firstDiagonal.Length;

    public override double[] Diagonal()
    {
        double[] diagonal = [.. firstDiagonal];
        foreach ((int[] slots, SquareMatrix block) in blocks)
        {
            Vectors.AddAt(block.Diagonal(), slots, diagonal);
        }

        return diagonal;
    }

    public override SquareMatrix Matrix() => _matrix ??= Form();

    public override void Multiply(double[] x, double[] destination)
    {
        if (first is not null)
        {
            first.Multiply(x, destination);
        }
        else
        {
            for (int j = 0; j < Size; j++)
            {
                destination[j] = firstDiagonal[j] * x[j];
            }
        }

        foreach ((int[] slots, SquareMatrix block) in blocks)
        {
            double[] product = new double[slots.Length];
            Kernels<double>.Widest.Multiply(block.From(0), block.Stride, Vectors.Gather(x, slots), product);
            Vectors.AddAt(product, slots, destination);
        }
    }

    private SquareMatrix Form()
    {
        var matrix = new SquareMatrix(Size);
        for (int i = 0; i < Size; i++)
        {
            first?.Matrix().Row(i).CopyTo(matrix.Row(i));
            matrix[i, i] = firstDiagonal[i];
        }

        foreach ((int[] slots, SquareMatrix block) in blocks)
        {
            for (int i = 0; i < slots.Length; i++)
            {
                Vectors.AddAt(block.Row(i), slots, matrix.Row(slots[i]));
            }
        }

        return matrix;
    }
}
