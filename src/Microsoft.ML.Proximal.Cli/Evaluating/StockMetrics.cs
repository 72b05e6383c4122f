using Microsoft.ML.Data;
using Field = Microsoft.ML.Proximal.Cli.Field<Microsoft.ML.Proximal.Cli.Outcome>;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Has ML.NET's evaluators judge some outcomes, whose weights they ignore, and lists the results by their names there.</summary>
internal static class StockMetrics
{
    public static (string Name, double Value)[] Of(IReadOnlyList<Outcome> outcomes, Link link) => link switch
    {
        Link.Logit => OfTwoClasses(outcomes),
        Link.Softmax => OfSeveralClasses(outcomes),
        _ => OfNumbers(outcomes),
    };

    private static (string, double)[] OfTwoClasses(IReadOnlyList<Outcome> outcomes)
    {
        CalibratedBinaryClassificationMetrics metrics = new MLContext(seed: 0).BinaryClassification.Evaluate(new RowView<Outcome>(
            outcomes,
            [
                Field.Flag("Label", outcome => outcome.Actual == 1),
                Field.Number("Score", outcome => outcome.Margin),
                Field.Number("Probability", outcome => outcome.Predicted),
                Field.Flag("PredictedLabel", outcome => outcome.PredictedClass == 1),
            ]));
        return
        [
            (nameof(metrics.AreaUnderRocCurve), metrics.AreaUnderRocCurve),
            (nameof(metrics.Accuracy), metrics.Accuracy),
            (nameof(metrics.F1Score), metrics.F1Score),
            (nameof(metrics.LogLoss), metrics.LogLoss),
        ];
    }

    private static (string, double)[] OfSeveralClasses(IReadOnlyList<Outcome> outcomes)
    {
        // ML.NET would pass over the rows of a class that the model does not know. As one more class, of probability 0, they count as
        // errors.
        int classes = Math.Max(outcomes[0].Probabilities!.Length, (int)outcomes.Max(outcome => outcome.Actual) + 1);
        var key = new KeyDataViewType(typeof(uint), classes);
        VBuffer<float> Scores(Outcome outcome) =>
            new(classes, outcome.Probabilities!.Length == classes ? outcome.Probabilities : [.. outcome.Probabilities, 0]);

        MulticlassClassificationMetrics metrics = new MLContext(seed: 0).MulticlassClassification.Evaluate(new RowView<Outcome>(
            outcomes,
            [
                Field.Of("Label", key, outcome => (uint)outcome.Actual + 1),
                Field.Vector("Score", classes, Scores),
                Field.Of("PredictedLabel", key, outcome => (uint)outcome.PredictedClass + 1),
            ]));
        return
        [
            (nameof(metrics.MicroAccuracy), metrics.MicroAccuracy),
            (nameof(metrics.MacroAccuracy), metrics.MacroAccuracy),
            (nameof(metrics.LogLoss), metrics.LogLoss),
            (nameof(metrics.LogLossReduction), metrics.LogLossReduction),
        ];
    }

    private static (string, double)[] OfNumbers(IReadOnlyList<Outcome> outcomes)
    {
        RegressionMetrics metrics = new MLContext(seed: 0).Regression.Evaluate(
            new RowView<Outcome>(
                outcomes, [Field.Number("Label", outcome => outcome.Actual), Field.Number("Score", outcome => outcome.Predicted)]));
        return
        [
            (nameof(metrics.RSquared), metrics.RSquared),
            (nameof(metrics.RootMeanSquaredError), metrics.RootMeanSquaredError),
            (nameof(metrics.MeanAbsoluteError), metrics.MeanAbsoluteError),
        ];
    }
}
