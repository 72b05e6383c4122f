using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the <see cref="Moments"/> of some subsets of the rows.</summary>
internal sealed record MomentsPass(Origin Origin, RowSubset[] Subsets) : IPass<MomentSums>
{
    public long Length => 2L * Origin.Features.Count * Subsets.Length;

    public double CostOn(RowShape rows) => Subsets.Length * Cost.RowProduct(rows);

    public MomentSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="MomentsPass"/>.</summary>
internal sealed class MomentSums(MomentsPass pass) : IRowSums<MomentSums>
{
    public Moments[] BySubset { get; } = Array.ConvertAll(pass.Subsets, _ => new Moments(pass.Origin));

    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        for (int k = 0; k < BySubset.Length; k++)
        {
            block.GetWeights(pass.Subsets[k], weights);
            BySubset[k].Add(block, weights);
        }
    }

    public void Merge(MomentSums other)
    {
        for (int k = 0; k < BySubset.Length; k++)
        {
            BySubset[k].Add(other.BySubset[k]);
        }
    }
}
