using System.Numerics;
using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for a product with the Hessian of a model of several classes. See <see cref="ClassCurvaturePass"/>.</summary>
/// <param name="Direction">The change in its weights and biases, with 0 for those that it lacks.</param>
/// <param name="Probabilities">Each row's damped probabilities.</param>
internal sealed record ClassProductPass(ClassModel Direction, RowCurvatures Probabilities) : IPass<ClassProductSums>
{
    public long Length => (long)Direction.Weights.Rows * Direction.Weights.Stride;

    public double CostOn(RowShape rows) => Cost.RowProduct(rows, Direction.Classes);

    public ClassProductSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="ClassProductPass"/>.</summary>
internal sealed class ClassProductSums(ClassProductPass pass) : IRowSums<ClassProductSums>, IDisposable
{
    private readonly ModelMatrix _scores = new(FeatureBlock.MaximumRows, pass.Direction.Classes);

    /// <summary>For each feature and class, the sum of the feature times the change in the rows' slopes.</summary>
    public ModelMatrix Sums { get; } = new(pass.Direction.Weights.Rows, pass.Direction.Classes);

    /// <summary>For each class, the sum of that change.</summary>
    public double[] Totals { get; } = new double[pass.Direction.Weights.Stride];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(RowBlock block)
    {
        Span<double> weights = stackalloc double[block.Count];
        block.GetWeights(pass.Direction.Fold.Training, weights);
        pass.Direction.Score(block, _scores);

        int stride = _scores.Stride;
        ReadOnlySpan<Vector<double>> probabilities = Lanes.Of(pass.Probabilities.Of(block, stride));
        ReadOnlySpan<Vector<double>> biases = Lanes.Of(pass.Direction.Biases);
        Span<Vector<double>> scores = Lanes.Of(_scores.Values);
        Span<Vector<double>> totals = Lanes.Of(Totals);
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
                totals[k] += z[k];
            }
        }

        block.Features.AddRows(_scores, Sums);
    }

    public void Merge(ClassProductSums other)
    {
        Sums.Add(other.Sums);
        Vectors.AddScaled(other.Totals, 1, Totals);
        other.Dispose();
    }

    public void Dispose()
    {
        _scores.Dispose();
        Sums.Dispose();
    }
}
