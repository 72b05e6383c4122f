namespace Microsoft.ML.Proximal.Cli;

/// <summary>A model's metrics in words, with their units.</summary>
internal sealed class MetricWording(TaskKind task, LabelInfo label, bool hasOffset)
{
    public string Baseline =>
        hasOffset ? "The baseline knows the offset or the exposure, and no other column." : $"The baseline {task.Describe().Baseline}.";

    /// <summary>The metrics to show. A model with a log link is judged by its deviance and its balance, and not by R².</summary>
    public IEnumerable<Metric> ForReader(IEnumerable<Metric> metrics) => metrics
        .Where(metric => !task.HasLogLink() || Unweighted(metric) != "RSquared")
        .OrderByDescending(metric => Unweighted(metric) is "MeanDeviance" or "Balance");

    public string Title(Metric metric) => Title(Unweighted(metric)) + (Unweighted(metric) == metric.Name ? "" : ", weighted");

    // ML.NET takes logarithms to base 2 for two classes, and to base e for several.
    private string Title(string name) => name switch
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
        "Balance" => "Balance (actual / expected)",
        "PinballLoss" => "Pinball loss",
        "Coverage" => "Share at or below the prediction",
        var plain => plain,
    };

    /// <summary>The model's or the baseline's value of a metric.</summary>
    public string Value(Metric metric, double? value) => Unweighted(metric) switch
    {
        "RootMeanSquaredError" or "PinballLoss" or "MeanAbsoluteError" => Wording.Quantity(value, label.Unit),
        "MeanDeviance" => Wording.Number(value),

        // The others have a scale of their own, on which further digits are noise.
        _ => Wording.Number(value is { } number ? Math.Round(number, 4) : null),
    };

    private static string Unweighted(Metric metric) => metric.Name.Replace(Metric.Weighted, "", StringComparison.Ordinal);
}
