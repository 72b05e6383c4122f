using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>A model of several classes, laid out for a pass. The classes are the columns of its matrix.</summary>
/// <param name="Weights">A row for each feature, and a column for each class.</param>
/// <param name="Support">The features outside which all weights are 0.</param>
/// <param name="Biases">
/// The scores at the origin, as long as the matrix's stride. They are negative infinity for the padding, and for a class that
/// no training row has.
/// </param>
/// <param name="Fold">The rows that count for it.</param>
internal sealed record ClassModel(ModelMatrix Weights, int[] Support, double[] Biases, Fold Fold) : IDisposable
{
    public int Classes => Weights.Models;

    /// <summary>The limit on its held-out rows' losses, if any.</summary>
    public ScoreLimit? Limit { get; init; }

    /// <summary>What a held-out row's loss counts for.</summary>
    public double Limited(double loss) => Limit is { } limit && !limit.Near.Contains(loss) ? limit.Training.Clamp(loss) : loss;

    /// <summary>Whether a class counts. A held-out row of any other has the same infinite loss at every penalty, and is left out.</summary>
    public bool Knows(int label) => double.IsFinite(Biases[label]);

    /// <summary>Writes a block's scores, without the biases.</summary>
    public void Score(RowBlock block, ModelMatrix scores) => (block.Narrowed ?? block.Features).Multiply(Weights, Support, scores);

    /// <summary>Replaces one row of those by probabilities. See <see cref="MultinomialLoss.Evaluate"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Value, double Miss) Evaluate(int label, Span<double> scores)
    {
        Lanes.AddScaled(Biases, 1, scores);
        return MultinomialLoss.Evaluate(label, scores);
    }

    public void Dispose() => Weights.Dispose();
}
