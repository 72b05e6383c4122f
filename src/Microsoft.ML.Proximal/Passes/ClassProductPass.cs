using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Asks for a product with the Hessian of a model of several classes.</summary>
/// <param name="Direction">The change in its weights, with a column for each class.</param>
/// <param name="Support">The features outside which that is 0.</param>
/// <param name="Change">How the rows' slopes follow their scores.</param>
internal sealed record ClassProductPass(ModelMatrix Direction, int[] Support, SlopeChange Change) : IPass<ClassProductSums>
{
    public long Length => (long)Direction.Rows * Direction.Stride;

    public double CostOn(RowShape rows) => Cost.ClassProduct(rows, Direction.Models);

    public ClassProductSums Start(Workers workers) => new(this);
}

/// <summary>The answer to a <see cref="ClassProductPass"/>.</summary>
internal sealed class ClassProductSums(ClassProductPass pass) : IRowSums<ClassProductSums>, IDisposable
{
    private readonly ModelMatrix _scores = new(FeatureBlock.MaximumRows, pass.Direction.Models);

    /// <summary>For each feature and class, the sum of the feature times the change in the rows' slopes.</summary>
    public ModelMatrix Sums { get; } = new(pass.Direction.Rows, pass.Direction.Models);

    /// <summary>For each class, the sum of that change.</summary>
    public double[] Totals { get; } = new double[pass.Direction.Stride];

    public void Add(RowBlock block)
    {
        block.Features.Multiply(pass.Direction, pass.Support, _scores);
        pass.Change.Apply(block, _scores, Totals);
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
