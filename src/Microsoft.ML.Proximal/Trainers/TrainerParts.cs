using Microsoft.ML.Proximal.Losses;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>All that sets one trainer apart from the others.</summary>
/// <param name="Core">Its options.</param>
/// <param name="LossFor">Its loss, given the number of classes.</param>
/// <param name="Factory">Builds its linear model.</param>
/// <param name="StockTrainer">Makes a trainer of ML.NET's with the same output columns.</param>
internal sealed record TrainerParts(
    TrainerCore Core, Func<int, Loss> LossFor, MLNetBridge.Factory<ITransformer> Factory, Func<InputColumns, IEstimator<ITransformer>> StockTrainer);
