using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>How the slopes of rows with several classes change with their scores. See <see cref="ClassCurvaturePass"/>.</summary>
/// <param name="Biases">A change that all rows' scores have in common, as long as a matrix's stride.</param>
/// <param name="Anchor">The pass that gives the rows' damped probabilities.</param>
internal sealed record SlopeChange(double[] Biases, ClassCurvaturePass Anchor)
{
    public int Classes => Anchor.Model.Classes;

    /// <summary>Replaces the changes in a block's scores by those in its weighted slopes, and adds these up by class.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(RowBlock block, ModelMatrix changes, Span<double> totals)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(Anchor.Model.Fold.Training, weights);
        ReadOnlySpan<Vector<double>> probabilities = Lanes.Of(Anchor.Store!.Of(block, changes.Stride));
        ReadOnlySpan<Vector<double>> biases = Lanes.Of(Biases);
        Span<Vector<double>> scores = Lanes.Of(changes.Values);
        Span<Vector<double>> sums = Lanes.Of(totals);
        for (int i = 0; i < block.Count; i++)
        {
            ReadOnlySpan<Vector<double>> q = probabilities.Slice(i * biases.Length, biases.Length);
            Span<Vector<double>> z = scores.Slice(i * biases.Length, biases.Length);
            Vector<double> terms = Vector<double>.Zero;
            for (int k = 0; k < biases.Length; k++)
            {
                z[k] += biases[k];
                terms += q[k] * z[k];
            }

            var mean = new Vector<double>(Vector.Sum(terms));
            for (int k = 0; k < biases.Length; k++)
            {
                z[k] = weights[i] * q[k] * (z[k] - mean);
                sums[k] += z[k];
            }
        }
    }
}
