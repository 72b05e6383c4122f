namespace Microsoft.ML.Proximal.Cli;

/// <summary>A summary in words. The terminal and the HTML report say the same things, and differ in layout alone.</summary>
internal sealed class Narrative(Summary summary)
{
    public string Method => summary.Task.Describe().Method + summary switch
    {
        { Task: TaskKind.Tweedie } => $" (power {summary.Power})",
        { Quantile: { } quantile } => $" (quantile {quantile})",
        { Dispersion: { } dispersion } => $" (dispersion {Wording.Number(dispersion)})",
        _ => "",
    } + (summary.Additive ? " as an additive model" : "");

    public string Penalty
    {
        get
        {
            string penalties = Penalties(summary.L1, summary.L2) + (summary.Standardized ? "" : " on unstandardized weights");
            return summary switch
            {
                { IsSimplest: true } => $"{penalties}: the simplest model within one standard error of the best in cross-validation",
                { CrossValidated: true } => $"{penalties}, chosen by cross-validation",
                _ => penalties,
            };
        }
    }

    public string Selection => summary.Additive
        ? $"{summary.FeaturesUsed:N0} of {Wording.Count(summary.FeatureCount, "column")} and {Wording.Count(summary.Terms.Count(term => term.IsPair), "pair")}"
        : $"{summary.FeaturesUsed:N0} of {Wording.Count(summary.FeatureCount, "feature")}";

    /// <summary>What a flat cross-validation curve means for this model, or null if no simpler model is as good.</summary>
    public string? Flatness => summary.Simpler switch
    {
        null => null,
        { NonZeros: 0 } => "The cross-validation curve is flat: a model with no features is as good, within one standard error.",
        var simpler => $"The cross-validation curve is flat around its lowest point: a simpler model, with {Wording.Count(simpler.NonZeros, "weight")} "
            + $"instead of {summary.Ranked().Length:N0} ({Penalties(simpler.L1, simpler.L2)}), is as good, within one standard error. "
            + "--simplest chooses it.",
    };

    /// <summary>What the weights add up to.</summary>
    public string Score => ScoreOf(summary.Task, summary.Label);

    public string RowsMeaning => "Rows counts the training rows in which the feature is not 0, such as those of a category."
        + (summary.Curves.Count > 0 ? " On a curve, the weight is the slope in the named range, and Rows counts the rows there." : "");

    public string WeightMeaning => $"A weight is the change in {Score} for one unit of the feature; an effect, for one standard deviation."
        + (summary.Task == TaskKind.Multiclass ? " The difference between two classes' scores is their log-odds." : "");

    /// <summary>The label, the rows and how they were split.</summary>
    public IEnumerable<(string Heading, string Text)> Facts
    {
        get
        {
            yield return ("Label", Goal);
            yield return ("Rows", Rows);
            if (summary.Time is { } time)
            {
                yield return ("Split", $"By {time}: each model is judged on later rows than it was trained on");
            }

            if (summary.Group is { } group)
            {
                yield return ("Split", $"By {group}: rows with the same value stay together");
            }

            if (summary.Offset is { } offset)
            {
                yield return ("Offset", $"{offset} is added to {Score} with a weight of 1");
            }

            if (summary.Exposure is { } exposure)
            {
                yield return ("Exposure", $"The prediction is proportional to {exposure}");
            }

            if (summary.Event is { } events)
            {
                yield return ("Event", $"{events} says whether it came at that time");
            }
        }
    }

    /// <summary>
    /// Several classes, the columns of each kind, and those that were set aside, each list with what is to be said after it.
    /// </summary>
    public IEnumerable<(string Heading, string[] Names, string Remark)> Lists => AllLists.Where(list => list.Names.Length > 0);

    private (string Heading, string[] Names, string Remark)[] AllLists =>
    [
        ("Classes", [.. summary.Label.Classes ?? []], ""),
        .. from column in summary.Columns
           where column.Name != (summary.Offset ?? summary.Exposure)
           group WithUnit(column.Name, column.Unit) by column.Kind into kind
           orderby kind.Key
           select (Heading(kind.Key), kind.ToArray(), ""),
        ("Curves", [.. summary.Curves.Select(curve => curve.Name).Distinct()], ""),
        .. from column in summary.SetAside
           group column.Name by column.Reason into reason
           select ("Set aside", reason.ToArray(), $" ({reason.Key})"),
    ];

    private string Goal => summary.Label is { Positive: { } positive, Negative: { } negative }
        ? $"{summary.Label.Name}: {Wording.Quote(positive)} (positive) against {Wording.Quote(negative)}"
        : WithUnit(summary.Label.Name, summary.Label.Unit);

    private string Rows => $"{summary.TrainingRows:N0} for training, {summary.HeldOutRows:N0} held out"
        + (summary.Test is null ? "" : $" in {summary.Test}")
        + (summary.Weight is null ? "" : $"; weighted by {summary.Weight}");

    /// <summary>What the effects add up to.</summary>
    public static string ScoreOf(TaskKind task, LabelInfo label) => task.Link() switch
    {
        Link.Logit => $"the log-odds of {Wording.Quote(label.Positive!)}",
        Link.Softmax => "a class's score",
        Link.Log => $"the logarithm of {label.Name}",
        Link.LogHazard => "the logarithm of the hazard",
        _ => WithUnit(label.Name, label.Unit),
    };

    public static string State(RuleSummary rule) => rule.Binds ? "binds" : $"has slack {Wording.Number(rule.Slack)}";

    /// <summary>What one unit of a column is, as in "per kg", or nothing if the file does not say.</summary>
    public static string PerUnit(Column column) => column switch
    {
        { Kind: ColumnKind.Date } => "per day",
        { Kind: ColumnKind.Time } => "per hour",
        { Unit: NumberText.Percent } => "per 100%",
        { Unit: { } unit } => $"per {unit}",
        _ => "",
    };

    public static string WithUnit(string name, string? unit) => unit switch
    {
        null => name,
        NumberText.Percent => $"{name} (100% is 1)",
        _ => $"{name} ({unit})",
    };

    private static string Penalties(double l1, double l2) =>
        $"L1 penalty {Wording.Number(l1)}" + (l2 > 0 ? $" and L2 penalty {Wording.Number(l2)}" : "");

    private static string Heading(ColumnKind kind) => kind switch
    {
        ColumnKind.Number => "Numbers",
        ColumnKind.Date => "Dates (in days)",
        ColumnKind.Time => "Times of day",
        ColumnKind.YesNo => "Yes/no",
        ColumnKind.Category => "Categories",
        _ => "Free text",
    };
}
