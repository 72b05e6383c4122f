using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>What the trainer that ML.NET's users would pick makes of a pipeline, with no options.</summary>
/// <param name="Seconds">Its time.</param>
/// <param name="Scores">Its scores of the held-out rows.</param>
/// <param name="NonZeros">The number of its weights that are not 0.</param>
internal sealed record StockFit(double Seconds, double[] Scores, int NonZeros)
{
    /// <summary>ML.NET's users normalize tables, but not text or large one-hot data.</summary>
    private const int WidestNormalized = 1000;

    public static StockFit Of(Problem training, IDataView cached, Problem heldOut)
    {
        MLContext ml = Problem.Context;
        IEstimator<ITransformer> trainer = training.Loss switch
        {
            LossKind.Logistic => ml.BinaryClassification.Trainers.SdcaLogisticRegression(),
            LossKind.Poisson or LossKind.Tweedie => ml.Regression.Trainers.LbfgsPoissonRegression(),
            _ => ml.Regression.Trainers.Sdca(),
        };
        trainer = training.Width > WidestNormalized ? trainer : ml.Transforms.NormalizeMinMax("Features").Append(trainer);

        ITransformer model = trainer.Fit(cached);
        double seconds = Measure.Median(() => trainer.Fit(cached));
        IEnumerable<float> scores = model.Transform(heldOut.View).GetColumn<float>("Score");
        object parameters = ((IPredictionTransformer<object>)((model as IEnumerable<ITransformer>)?.Last() ?? model)).Model;
        var linear = (LinearModelParameters)((parameters as CalibratedModelParametersBase)?.SubModel ?? parameters);
        return new StockFit(seconds, [.. scores.Select(score => training.Loss is LossKind.Poisson or LossKind.Tweedie ? Math.Log(score) : score)], linear.Weights.Count(weight => weight != 0));
    }
}
