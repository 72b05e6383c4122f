using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>The rows of a <see cref="ModelMatrix"/> that are not 0, without their padding.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record MatrixData(int[] Support, double[][] Rows)
{
    public static MatrixData Of(ModelMatrix matrix, int[] support) => new(support, Array.ConvertAll(support, row => matrix.Row(row)[..matrix.Models].ToArray()));

    // The kernels trust their indices, so those from another machine are checked.
    public ModelMatrix ToMatrix(int width, int models)
    {
        if (Support.AsSpan().ContainsAnyExceptInRange(0, width - 1) || Rows.Length != Support.Length || Array.Exists(Rows, row => row.Length != models))
        {
            throw new InvalidOperationException("The weights of a pass do not fit its features.");
        }

        var matrix = new ModelMatrix(width, models);
        foreach ((int row, double[] values) in Support.Zip(Rows))
        {
            values.CopyTo(matrix.Row(row));
        }

        return matrix;
    }
}

/// <summary>A <see cref="ColumnSelection"/>, with just the shifts that are not 0.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record SelectionData(int[]? Columns, int[] Shifted, double[] Shifts)
{
    public static SelectionData Of(ColumnSelection selection) =>
        new(selection.IsAll ? null : selection.Columns, selection.Shifted, Vectors.Gather(selection.Shift, selection.Shifted));

    public ColumnSelection ToSelection(int width) => new(width, Columns, Vectors.Scatter(Shifts, Shifted, Columns?.Length ?? width));
}

[GenerateSerializer]
[Immutable]
internal sealed record OriginData(SelectionData Features, double Label)
{
    public static OriginData Of(Origin origin) => new(SelectionData.Of(origin.Features), origin.Label);

    public Origin ToOrigin(int width) => new((Features with { Columns = null }).ToSelection(width), Label);
}

/// <summary>The ends of a <see cref="ScoreLimit"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record LimitData(double Least, double Greatest, double LeastNear, double GreatestNear)
{
    public static LimitData? Of(ScoreLimit? limit) =>
        limit is null ? null : new(limit.Training.Least, limit.Training.Greatest, limit.Near.Least, limit.Near.Greatest);

    public ScoreLimit ToLimit() => new(new Interval(Least, Greatest), new Interval(LeastNear, GreatestNear));
}

/// <summary>The piles of a <see cref="Fold"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record FoldData(double[]? Training, double[]? HeldOut)
{
    public static FoldData Of(Fold fold) => new(fold.Training.Shares, fold.HeldOut?.Shares);

    public Fold ToFold() => new(new RowSubset(Training), HeldOut is null ? null : new RowSubset(HeldOut), HeldOutWeight: 0);
}
