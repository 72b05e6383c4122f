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
internal sealed class ClassProductSums(ClassProductPass pass) : IRowSums<ClassProductSums>, IPortableSums, IDisposable
{
    private readonly SlopeChange _change =
        pass.Change with { Anchor = pass.Change.Anchor with { Store = pass.Change.Anchor.Store ?? new(1) } };
    private readonly ModelMatrix _scores = new(FeatureBlock.MaximumRows, pass.Direction.Models);
    private ModelMatrix? _probabilities;

    /// <summary>For each feature and class, the sum of the feature times the change in the rows' slopes.</summary>
    public ModelMatrix Sums { get; } = new(pass.Direction.Rows, pass.Direction.Models);

    /// <summary>For each class, the sum of that change.</summary>
    public double[] Totals { get; } = new double[pass.Direction.Stride];

    public void Add(RowBlock block)
    {
        block.Features.Multiply(pass.Direction, pass.Support, _scores);
        if (pass.Change.Anchor.Store is null)
        {
            _change.Anchor.WriteProbabilities(block, _probabilities ??= new ModelMatrix(FeatureBlock.MaximumRows, _change.Classes));
        }

        _change.Apply(block, _scores, Totals);
        block.Features.AddRows(_scores, Sums);
    }

    public void Merge(ClassProductSums other)
    {
        Sums.Add(other.Sums);
        Vectors.AddScaled(other.Totals, 1, Totals);
        other.Dispose();
    }

    public void Exchange(SumChannel channel)
    {
        Sums.Exchange(channel);
        channel.Sum(Totals.AsSpan(0, Sums.Models));
    }

    public void Dispose()
    {
        _probabilities?.Dispose();
        _scores.Dispose();
        Sums.Dispose();
    }
}
