using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the weighted counts of the residuals <c>|y − x·w − bias|</c>.</summary>
internal sealed record ResidualPass(ModelMatrix Weights, int[] Support, double Bias) : IPass<ResidualCounts>
{
    public long Length => 3 * ValueCounts.MostBuckets;

    public double CostOn(RowShape rows) => Cost.Sweep(rows);

    public ResidualCounts Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="ResidualPass"/>.</summary>
internal sealed class ResidualCounts(ResidualPass pass) : IRowSums<ResidualCounts>, IPortableSums
{
    public ValueCounts Counts { get; } = new();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        using var scores = new ModelMatrix(FeatureBlock.MaximumRows, 1);
        block.Features.Multiply(pass.Weights, pass.Support, scores);
        foreach ((int i, float label) in block.Labels.Index())
        {
            double residual = Math.Abs(label - scores.Values[i] - pass.Bias);
            Counts.Add((float)double.MinNative(residual, float.MaxValue), block.Weights?[i] ?? 1);
        }
    }

    public void Merge(ResidualCounts other) => Counts.Add(other.Counts);

    public void Exchange(SumChannel channel) => Counts.Exchange(channel);
}
