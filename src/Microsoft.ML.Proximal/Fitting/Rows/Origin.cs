using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>
/// A point near the data's mean, to subtract before squaring. Its entries are floats, so a constant column becomes exactly 0.
/// </summary>
internal sealed record Origin(ColumnSelection Features, double Label)
{
    /// <summary>Takes the origin from the first rows. Only columns whose mean exceeds their spread get a shift.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Origin Near(RowBlock first, int width)
    {
        var moments = new MomentSum(new ColumnSelection(width, null), 0, (block, weights) => block.GetWeights(null, weights));
        moments.Add(first);
        (double[] shift, double[] variances) = moments.Columns();
        for (int j = 0; j < width; j++)
        {
            shift[j] = shift[j] * shift[j] > variances[j] ? (float)shift[j] : 0;
        }

        return new Origin(new ColumnSelection(width, null, shift), (float)moments.LabelMean);
    }

    /// <summary>Some of the columns, with their shifts.</summary>
    public ColumnSelection Select(int[] columns) => new(Features.Count, columns, Vectors.Gather(Features.Shift, columns));
}
