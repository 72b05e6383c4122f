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
internal sealed class MomentSums(MomentsPass pass) : IRowSums<MomentSums>, IPortableSums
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
            Add(k, other, k);
        }
    }

    public void Exchange(SumChannel channel)
    {
        Array.ForEach(BySubset, moments => moments.Exchange(channel));
        Array.ForEach(ClassWeights, weights => channel.Sum(weights));
    }

    /// <summary>If these are the sums of each pile by itself, returns those of any subsets.</summary>
    public MomentSums Of(RowSubset[] subsets)
    {
        var sums = new MomentSums(pass with { Subsets = subsets });
        for (int k = 0; k < subsets.Length; k++)
        {
            foreach (int pile in Enumerable.Range(0, BySubset.Length).Where(subsets[k].Holds))
            {
                sums.Add(k, this, pile);
            }
        }

        return sums;
    }

    private void Add(int subset, MomentSums other, int otherSubset)
    {
        BySubset[subset].Add(other.BySubset[otherSubset]);
        Vectors.AddScaled(other.ClassWeights[otherSubset], 1, ClassWeights[subset]);
    }
}
