namespace Microsoft.ML.Proximal.Cli;

/// <summary>A model's metrics in words, with their units.</summary>
internal sealed class MetricWording(TaskKind task, LabelInfo label)
{
    public string Baseline => task switch
    {
        TaskKind.Classification => "The baseline gives every row the training rows' share of positives.",
        TaskKind.Multiclass => "The baseline gives every row the training rows' shares of the classes.",
        _ => "The baseline predicts the training rows' mean for every row.",
    };

    // ML.NET takes logarithms to base 2 for two classes, and to base e for several.
    public string Title(Metric metric) => metric.Name switch
    {
        "AreaUnderRocCurve" => "Area under ROC curve",
        "F1Score" => "F1 score",
        "LogLoss" when task == TaskKind.Multiclass => "Log loss (nats, not bits)",
        "LogLoss" => "Log loss (bits)",
        "LogLossReduction" => "Log loss reduction",
        "MicroAccuracy" => "Micro accuracy (of all rows)",
        "MacroAccuracy" => "Macro accuracy (mean recall)",
        "RSquared" => "R squared",
        "RootMeanSquaredError" => "Root mean squared error",
        "MeanAbsoluteError" => "Mean absolute error",
        "MeanDeviance" => "Mean deviance",
        var plain => plain,
    };

    /// <summary>The model's or the baseline's value of a metric.</summary>
    public string Value(Metric metric, double? value) => metric.Name switch
    {
        "RootMeanSquaredError" or "MeanAbsoluteError" => Wording.Quantity(value, label.Unit),
        "MeanDeviance" => Wording.Number(value),

        // The others have a scale of their own, on which further digits are noise.
        _ => Wording.Number(value is { } number ? Math.Round(number, 4) : null),
    };
}
