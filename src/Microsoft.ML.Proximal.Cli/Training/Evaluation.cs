namespace Microsoft.ML.Proximal.Cli;

/// <summary>One of ML.NET's metrics, by its name there. A value is null where it is not finite.</summary>
internal sealed record Metric(string Name, double? Model, double? Baseline);

/// <summary>A held-out row's label, and the model's probability of the positive class or its predicted value.</summary>
internal readonly record struct Outcome(float Actual, float Predicted);

/// <summary>How the model does on the held-out rows, beside a baseline that predicts the training rows' mean for all.</summary>
/// <param name="Outcomes">The held-out rows.</param>
/// <param name="Metrics">The metrics. There are none if the rows are too few to give any.</param>
internal sealed record Evaluation(IReadOnlyList<Outcome> Outcomes, IReadOnlyList<Metric> Metrics)
{
    public static Evaluation Of(MLContext ml, IDataView scored, string label, TaskKind task, double labelMean)
    {
        bool classifies = task == TaskKind.Classification;
        string prediction = classifies ? "Probability" : "Score";
        var outcomes = new List<Outcome>();
        using (DataViewRowCursor cursor = scored.GetRowCursor([scored.Schema[label], scored.Schema[prediction]]))
        {
            (Func<float> actual, Func<float> predicted) = (cursor.Number(label), cursor.Number(prediction));
            while (cursor.MoveNext())
            {
                outcomes.Add(new Outcome(actual(), predicted()));
            }
        }

        if (classifies ? outcomes.DistinctBy(outcome => outcome.Actual).Count() < 2 : outcomes.Count < 2)
        {
            return new Evaluation(outcomes, []);
        }

        float mean = (float)labelMean;
        (string Name, double Value)[] model = classifies ? Binary(ml, scored, label) : Regression(ml, scored, label);
        (string Name, double Value)[] baseline = classifies
            ? Binary(ml, ml.Data.LoadFromEnumerable(outcomes.Select(outcome => new BinaryGuess(outcome.Actual == 1, mean - 0.5f, mean, mean > 0.5))), "Label")
            : Regression(ml, ml.Data.LoadFromEnumerable(outcomes.Select(outcome => new NumberGuess(outcome.Actual, mean))), "Label");
        return new Evaluation(outcomes, [.. model.Zip(baseline, (ours, trivial) => new Metric(ours.Name, Finite(ours.Value), Finite(trivial.Value)))]);
    }

    private static (string, double)[] Binary(MLContext ml, IDataView scored, string label)
    {
        var metrics = ml.BinaryClassification.Evaluate(scored, label);
        return
        [
            (nameof(metrics.AreaUnderRocCurve), metrics.AreaUnderRocCurve),
            (nameof(metrics.Accuracy), metrics.Accuracy),
            (nameof(metrics.F1Score), metrics.F1Score),
            (nameof(metrics.LogLoss), metrics.LogLoss),
        ];
    }

    private static (string, double)[] Regression(MLContext ml, IDataView scored, string label)
    {
        var metrics = ml.Regression.Evaluate(scored, label);
        return
        [
            (nameof(metrics.RSquared), metrics.RSquared),
            (nameof(metrics.RootMeanSquaredError), metrics.RootMeanSquaredError),
            (nameof(metrics.MeanAbsoluteError), metrics.MeanAbsoluteError),
        ];
    }

    private static double? Finite(double value) => double.IsFinite(value) ? value : null;

    private sealed record BinaryGuess(bool Label, float Score, float Probability, bool PredictedLabel);

    private sealed record NumberGuess(float Label, float Score);
}
