using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for the <see cref="Moments"/> of some subsets of the rows, and if there are classes, for their weights.</summary>
internal sealed record MomentsPass(Origin Origin, RowSubset[] Subsets, int Classes) : IPass<MomentSums>
{
    public long Length => 2L * Origin.Features.Count * Subsets.Length;

    public double CostOn(RowShape rows) => Subsets.Length * Cost.RowProduct(rows);

    public MomentSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="MomentsPass"/>.</summary>
internal sealed class MomentSums(MomentsPass pass) : IRowSums<MomentSums>
{
    public Moments[] BySubset { get; } = Array.ConvertAll(pass.Subsets, _ => new Moments(pass.Origin));

    public double[][] ClassWeights { get; } = Array.ConvertAll(pass.Subsets, _ => new double[pass.Classes]);

    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        for (int k = 0; k < BySubset.Length; k++)
        {
            block.GetWeights(pass.Subsets[k], weights);
            BySubset[k].Add(block, weights);
            for (int i = 0; pass.Classes > 0 && i < block.Count; i++)
            {
                ClassWeights[k][(int)block.Labels[i]] += weights[i];
            }
        }
    }

    public void Merge(MomentSums other)
    {
        for (int k = 0; k < BySubset.Length; k++)
        {
            BySubset[k].Add(other.BySubset[k]);
            Vectors.AddScaled(other.ClassWeights[k], 1, ClassWeights[k]);
        }
    }
}
