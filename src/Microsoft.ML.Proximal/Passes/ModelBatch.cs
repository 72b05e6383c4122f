using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Passes;

/// <summary>Models to be scored together. This matrix of weights against a block of rows is the unit of all work on data.</summary>
/// <param name="Loss">The loss.</param>
/// <param name="Weights">A column for each model.</param>
/// <param name="Support">The features outside which all weights are 0.</param>
/// <param name="Models">The rest of each model.</param>
internal sealed record ModelBatch(ScalarLoss Loss, ModelMatrix Weights, int[] Support, BatchedModel[] Models) : IDisposable
{
    public void Dispose() => Weights.Dispose();
}

/// <summary>What a model in a batch has beside its weights.</summary>
/// <param name="Fold">The rows that count for it.</param>
/// <param name="Bias">Its score at the origin.</param>
/// <param name="Damping">The least curvature of a row, as a share of <c>ℓ′²/2ℓ</c>.</param>
/// <param name="LeastCurvature">
/// Added to each row's curvature, so that a feature whose rows are all fitted with confidence keeps a scale.
/// </param>
/// <param name="Limit">The limit on its held-out scores less the bias, if any.</param>
internal sealed record BatchedModel(Fold Fold, double Bias, double Damping, double LeastCurvature, ScoreLimit? Limit);
