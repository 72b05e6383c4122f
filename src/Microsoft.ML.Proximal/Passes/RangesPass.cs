using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the ranges of some features in each fold's training rows and in its held-out ones.</summary>
internal sealed record RangesPass(ColumnSelection Features, Fold[] Folds) : IPass<FeatureRanges>
{
    public long Length => 4L * Features.Count * Folds.Length;

    public double CostOn(RowShape rows) => Folds.Length * Cost.Sweep(rows);

    public FeatureRanges Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="RangesPass"/>.</summary>
internal sealed class FeatureRanges(RangesPass pass) : IRowSums<FeatureRanges>, IPortableSums
{
    private readonly int[] _positions = new int[pass.Features.Count];
    private readonly double[] _values = new double[pass.Features.Count];

    /// <summary>For each fold, the ranges of each feature.</summary>
    public FoldRanges[][] ByFold { get; } =
        Array.ConvertAll(pass.Folds, _ => Array.ConvertAll(pass.Features.Columns, _ => new FoldRanges()));

    private IEnumerable<FoldRanges> All => ByFold.SelectMany(ranges => ranges);

    public void Add(RowBlock block)
    {
        foreach ((Fold fold, FoldRanges[] ranges) in pass.Folds.Zip(ByFold))
        {
            Interval[] training = RangesIn(block, fold.Training);
            Interval[] heldOut = RangesIn(block, fold.HeldOut!.Value);
            for (int j = 0; j < ranges.Length; j++)
            {
                ranges[j].Training = ranges[j].Training.Union(training[j]);
                ranges[j].HeldOut = ranges[j].HeldOut.Union(heldOut[j]);
            }
        }
    }

    public void Merge(FeatureRanges other)
    {
        foreach ((FoldRanges own, FoldRanges others) in All.Zip(other.All))
        {
            own.Add(others);
        }
    }

    public void Exchange(SumChannel channel)
    {
        foreach (FoldRanges ranges in All)
        {
            ranges.Exchange(channel);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Interval[] RangesIn(RowBlock block, RowSubset subset)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(subset, weights);
        Interval[] ranges = [.. Enumerable.Repeat(Interval.Empty, _positions.Length)];
        int[] nonZeros = new int[ranges.Length];
        int rows = 0;
        for (int i = 0; i < block.Count; i++)
        {
            if (weights[i] == 0)
            {
                continue;
            }

            rows++;
            int count = block.Features.Entries(i, pass.Features, _positions, _values);
            for (int entry = 0; entry < count; entry++)
            {
                int j = _positions[entry];
                ranges[j] = ranges[j].Including(_values[entry]);
                nonZeros[j]++;
            }
        }

        return [.. ranges.Select((range, j) => nonZeros[j] < rows ? range.Including(0) : range)];
    }
}
