using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// Importance sampling of the rows for a Gram matrix. A row is more likely to be drawn the further out it lies and the more curvature
/// it has, and then counts for one over that chance. So the estimate is unbiased, and keeps all rows of a rare feature.
/// </summary>
/// <param name="Share">The chance of an ordinary row.</param>
/// <param name="InverseSpreads">One over the spread of each selected column, or 0 if it has none.</param>
internal sealed record RowSample(double Share, double[] InverseSpreads)
{
    /// <summary>The chance of each row of a block, as far as its features decide.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Chances(RowBlock block, ColumnSelection selection)
    {
        int[] positions = new int[selection.Count];
        double[] values = new double[selection.Count];
        double[] chances = new double[block.Count];
        for (int i = 0; i < chances.Length; i++)
        {
            int count = block.Features.Entries(i, selection, positions, values);
            double squaredLength = 0;
            for (int k = 0; k < count; k++)
            {
                double standardized = values[k] * InverseSpreads[positions[k]];
                squaredLength += standardized * standardized;
            }

            chances[i] = Share * Math.Max(1, squaredLength / Math.Max(1, selection.Count));
        }

        return chances;
    }

    /// <summary>Replaces the curvatures of a block's rows by their weights in the sample. The draws are the same in every pass.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Draw(RowBlock block, ReadOnlySpan<double> chances, Span<double> curvatures)
    {
        double total = Vectors.Sum(curvatures);
        double inverseMean = total > 0 ? curvatures.Length / total : 0;
        ulong first = Hashing.Mix((ulong)block.Index);
        for (int i = 0; i < curvatures.Length; i++)
        {
            double chance = double.MinNative(1, chances[i] * double.MaxNative(1, curvatures[i] * inverseMean));
            double uniform = (uint)Hashing.Mix(first + (ulong)i) / (uint.MaxValue + 1.0);
            curvatures[i] = uniform < chance ? curvatures[i] / chance : 0;
        }
    }
}
