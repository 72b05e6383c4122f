namespace Microsoft.ML.Proximal.Cli;

/// <summary>A summary in words. The terminal and the HTML report say the same things, and differ in layout alone.</summary>
internal sealed class Narrative(Summary summary)
{
    public string Method => summary.Task switch
    {
        TaskKind.Classification => "Classification (logistic regression)",
        TaskKind.Poisson => "Poisson regression",
        TaskKind.Huber => "Huber regression",
        _ => "Regression (least squares)",
    };

    public string Goal => summary.Label is { Positive: { } positive, Negative: { } negative }
        ? $"{summary.Label.Name}: {Wording.Quote(positive)} (positive) against {Wording.Quote(negative)}"
        : summary.Label.Name;

    public string Rows =>
        $"{summary.TrainingRows:N0} for training, {summary.HeldOutRows:N0} held out" + (summary.Weight is null ? "" : $"; training is weighted by {summary.Weight}, metrics are not");

    public string Penalty => Wording.Number(summary.L1) + (summary.CrossValidated ? ", chosen by cross-validation" : "");

    public string Selection => $"{summary.Coefficients.Count(coefficient => coefficient.Weight != 0):N0} of {Wording.Count(summary.Coefficients.Count, "feature")}";

    public string Baseline => summary.Task == TaskKind.Classification
        ? "The baseline gives every row the training rows' share of positives."
        : "The baseline predicts the training rows' mean for every row.";

    public string WeightMeaning => "A weight is the change in " + summary.Task switch
    {
        TaskKind.Classification => $"the log-odds of {Wording.Quote(summary.Label.Positive!)}",
        TaskKind.Poisson => $"the logarithm of {summary.Label.Name}",
        _ => summary.Label.Name,
    } + " for one unit of the feature; an effect, for one standard deviation.";

    /// <summary>The label, the rows, the columns of each kind, and those that were set aside.</summary>
    public (string Heading, string Text)[] Data =>
    [
        ("Label", Goal),
        ("Rows", Rows),
        .. summary.Columns.GroupBy(column => column.Kind).OrderBy(kind => kind.Key).Select(kind => (Heading(kind.Key), Wording.List(kind.Select(Describe), most: 12))),
        .. summary.SetAside.GroupBy(column => column.Reason).Select(reason => ("Set aside", $"{Wording.List(reason.Select(column => column.Name))} ({reason.Key})")),
    ];

    public static string State(RuleSummary rule) => rule.Binds ? "binds" : $"has slack {Wording.Number(rule.Slack)}";

    public static string Title(Metric metric) => metric.Name switch
    {
        "AreaUnderRocCurve" => "Area under ROC curve",
        "F1Score" => "F1 score",
        "LogLoss" => "Log loss (bits)",
        "RSquared" => "R squared",
        "RootMeanSquaredError" => "Root mean squared error",
        "MeanAbsoluteError" => "Mean absolute error",
        var plain => plain,
    };

    private static string Heading(ColumnKind kind) => kind switch
    {
        ColumnKind.Number => "Numbers",
        ColumnKind.Date => "Dates (in days)",
        ColumnKind.YesNo => "Yes/no",
        ColumnKind.Category => "Categories",
        _ => "Free text",
    };

    private static string Describe(ColumnSummary column) => column.Unit switch
    {
        null => column.Name,
        NumberText.Percent => $"{column.Name} (100% is 1)",
        var unit => $"{column.Name} ({unit})",
    };
}
