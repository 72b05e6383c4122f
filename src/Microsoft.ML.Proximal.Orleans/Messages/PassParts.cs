using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>The rows of a <see cref="ModelMatrix"/> that are not 0, without their padding.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record MatrixData(int[] Support, int Models, double[] Values)
{
    public static MatrixData Of(ModelMatrix matrix, int[] support)
    {
        double[] values = new double[support.Length * matrix.Models];
        for (int i = 0; i < support.Length; i++)
        {
            matrix.Row(support[i])[..matrix.Models].CopyTo(values.AsSpan(i * matrix.Models));
        }

        return new(support, matrix.Models, values);
    }

    // The kernels trust their indices, so those from another machine are checked.
    public ModelMatrix ToMatrix(int width, int models)
    {
        if (Support.AsSpan().ContainsAnyExceptInRange(0, width - 1) || Models != models || Values.Length != (long)Support.Length * models)
        {
            throw new InvalidOperationException("The weights of a pass do not fit its features.");
        }

        var matrix = new ModelMatrix(width, models);
        for (int i = 0; i < Support.Length; i++)
        {
            Values.AsSpan(i * models, models).CopyTo(matrix.Row(Support[i]));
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
internal sealed record FoldData(SubsetData Training, SubsetData? HeldOut)
{
    public static FoldData Of(Fold fold) => new(SubsetData.Of(fold.Training), fold.HeldOut is { } judges ? SubsetData.Of(judges) : null);

    public Fold ToFold() => new(Training.ToSubset(), HeldOut?.ToSubset(), HeldOutWeight: 0);
}

/// <summary>A <see cref="RowSubset"/>, with a byte for each pile.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record SubsetData(byte[]? Shares, ulong? ResampleSeed, bool WeightsAreCounts)
{
    public static SubsetData Of(RowSubset subset) => new(
        subset.Shares is null
            ? null
            : Array.ConvertAll(subset.Shares, share => (byte)share), subset.Resample?.Seed, subset.Resample?.WeightsAreCounts ?? false);

    public RowSubset ToSubset() => new(Shares is null ? null : Array.ConvertAll(Shares, share => (double)share))
    {
        Resample = ResampleSeed is { } seed ? new Resample(seed, WeightsAreCounts) : null,
    };
}
