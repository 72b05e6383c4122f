using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What is predicted, and so which loss is minimized. <see cref="TaskDescription"/> says the rest.</summary>
internal enum TaskKind
{
    Regression,
    Classification,
    Poisson,
    Huber,
    Multiclass,
    Tweedie,
    Gamma,
    Quantile,

    [JsonStringEnumMemberName("negative-binomial")]
    NegativeBinomial,
    Survival,
}

/// <summary>What the effects add up to.</summary>
internal enum Link
{
    /// <summary>The prediction.</summary>
    Identity,

    /// <summary>The logarithm of the prediction, which is a mean.</summary>
    Log,

    /// <summary>The log-odds of the positive class.</summary>
    Logit,

    /// <summary>A score for each class.</summary>
    Softmax,

    /// <summary>The logarithm of the prediction, which is a hazard relative to the mean row's.</summary>
    LogHazard,
}

internal static class TaskKindExtensions
{
    public static TaskDescription Describe(this TaskKind task) => TaskDescription.All[task];

    public static Link Link(this TaskKind task) => task.Describe().Link;

    public static bool HasClasses(this TaskKind task) => task.Link() is Cli.Link.Logit or Cli.Link.Softmax;

    public static bool HasLogLink(this TaskKind task) => task.Link() == Cli.Link.Log;

    /// <summary>The number or the probability that one score stands for.</summary>
    public static double Predict(this Link link, double score) => link switch
    {
        Cli.Link.Identity => score,
        Cli.Link.Logit => 1 / (1 + Math.Exp(-score)),
        _ => Math.Exp(score),
    };
}
