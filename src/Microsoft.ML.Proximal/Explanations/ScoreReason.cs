using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>One source column's share of a row's score.</summary>
/// <param name="Name">The column, or a pair of an additive model with <c> × </c> between them.</param>
/// <param name="Contribution">What it adds to the row's linear score, against the mean reference row.</param>
public readonly record struct ScoreReason(string Name, double Contribution)
{
    /// <summary>The predicted class, whose score it adds to, or null if the model has only one score.</summary>
    public string? Class { get; init; }

    /// <summary>The name, and the contribution with its sign.</summary>
    public override string ToString() => Invariant($"{Name} ({(Contribution > 0 ? "+" : "")}{Contribution:G3})");
}
