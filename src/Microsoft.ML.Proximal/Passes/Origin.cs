using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>
/// A point near the data's mean, to subtract before squaring. Its entries are floats, so a constant column becomes exactly 0.
/// </summary>
internal sealed record Origin(ColumnSelection Features, double Label)
{
    /// <summary>
    /// A shift slows sparse rows, so they get one only where a mean is this many times its spread. That costs three digits.
    /// </summary>
    private const double SparseAllowance = 30;

    /// <summary>Takes the origin from the first rows. Only columns whose mean exceeds their spread get a shift.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Origin Near(RowBlock first, int width)
    {
        double[] weights = new double[first.Count];
        first.GetWeights(RowSubset.All, weights);
        var moments = new Moments(new Origin(new ColumnSelection(width, null), 0));
        moments.Add(first, weights);
        (double[] shift, double[] variances) = moments.Columns();
        double allowed = first.Features.Shape.IsDense ? 1 : SparseAllowance * SparseAllowance;
        for (int j = 0; j < width; j++)
        {
            shift[j] = shift[j] * shift[j] > allowed * variances[j] ? (float)shift[j] : 0;
        }

        return new Origin(new ColumnSelection(width, null, shift), (float)moments.LabelMean);
    }

    /// <summary>Some of the columns, with their shifts.</summary>
    public ColumnSelection Select(int[] columns) =>
        columns == Features.Columns ? Features : new(Features.Count, columns, Vectors.Gather(Features.Shift, columns));

    /// <summary>The origin of rows that have been narrowed to some columns.</summary>
    public Origin Narrow(int[] columns) => this with { Features = new(columns.Length, null, Vectors.Gather(Features.Shift, columns)) };
}
