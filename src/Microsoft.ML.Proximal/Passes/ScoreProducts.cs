using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// The sum over rows of <c>M ⊗ rrᵀ</c>, where <c>M</c> is symmetric in the row's scores and <c>r</c> is 1 and its shifted features.
/// </summary>
internal sealed class ScoreProducts(ColumnSelection features, int scores, Workers workers) : IPortableSums
{
    /// <summary>A sum for each entry of <c>M</c> and each sign, as a <see cref="ProductSum"/> takes no negative weight.</summary>
    private readonly (int First, int Second, int Sign, ProductSum Sum)[] _parts =
    [
        .. from k in Enumerable.Range(0, scores)
           from l in Enumerable.Range(0, k + 1)
           from sign in k == l ? [1] : (int[])[1, -1]
           select (k, l, sign, new ProductSum(features, 0, workers)),
    ];

    /// <summary>Adds a block, given the entry of <c>M</c> for a row and two scores.</summary>
    public void Add(RowBlock block, Func<int, int, int, double> entry)
    {
        double[] weights = new double[block.Count];
        foreach ((int k, int l, int sign, ProductSum sum) in _parts)
        {
            for (int i = 0; i < weights.Length; i++)
            {
                weights[i] = Math.Max(0, sign * entry(i, k, l));
            }

            block.Features.AddProducts(weights, [], sum);
        }
    }

    public void Complete() => Array.ForEach(_parts, part => part.Sum.Complete());

    public void Exchange(SumChannel channel) => Array.ForEach(_parts, part => part.Sum.Exchange(channel));

    public SquareMatrix ToMatrix()
    {
        int size = features.Count + 1;
        var matrix = new SquareMatrix(scores * size);
        foreach ((int k, int l, int sign, ProductSum sum) in _parts)
        {
            double Product(int high, int low) => high == 0 ? sum.Weight : low == 0 ? sum.Sum(high - 1) : sum.Products(high - 1)[low - 1];
            for (int i = 0; i < size; i++)
            {
                for (int j = 0; j < size; j++)
                {
                    matrix[(k * size) + i, (l * size) + j] += sign * Product(Math.Max(i, j), Math.Min(i, j));
                }
            }
        }

        matrix.Mirror(0);
        return matrix;
    }
}
