using static System.FormattableString;

namespace Microsoft.ML.Proximal;

/// <summary>How one constraint stands at the fitted weights.</summary>
public sealed class ConstraintStatus
{
    private const int MostPrintedFeatures = 50;

    internal ConstraintStatus(
        Constraint constraint, double? slack, bool isBinding, double[] multipliers, IReadOnlyList<string> featuresAtBounds)
    {
        Constraint = constraint;
        Slack = slack;
        IsBinding = isBinding;
        Multipliers = Array.AsReadOnly(multipliers);
        FeaturesAtBounds = featuresAtBounds;
    }

    /// <summary>The constraint.</summary>
    public Constraint Constraint { get; }

    /// <summary>The constraint as text, with all its features.</summary>
    public string Description => Constraint.WholeText;

    /// <summary>
    /// The room left at its tightest place, in the units of its limit. It is null for <see cref="Constraint.From"/>, as a
    /// projection does not tell.
    /// </summary>
    public double? Slack { get; }

    /// <summary>Whether the weights lie on its boundary. An equality always binds.</summary>
    public bool IsBinding { get; }

    /// <summary>
    /// What a <c>SumTo</c>, <c>Simplex</c> or <c>Linear</c> constraint costs: raising its limit by a small <c>ε</c> lowers the
    /// objective by <c>ε</c> times this. So it is positive at an upper limit, negative at a lower one, and 0 with slack.
    /// It is null unless the constraint has exactly one of <see cref="Multipliers"/>.
    /// </summary>
    public double? Multiplier => Multipliers.Count == 1 ? Multipliers[0] : null;

    /// <summary>The multiplier of each row of a linear constraint, <c>LinearSystem</c> included. It is empty for other kinds.</summary>
    public IReadOnlyList<double> Multipliers { get; }

    /// <summary>For a constraint that bounds single weights, the features that sit at a bound.</summary>
    public IReadOnlyList<string> FeaturesAtBounds { get; }

    /// <summary>
    /// For <c>Increasing</c> and <c>Decreasing</c>, the features from the lowest weight to the highest. It is empty for
    /// other kinds.
    /// </summary>
    public IReadOnlyList<string> Order { get; internal init; } = [];

    /// <summary>One line that says how the constraint stands.</summary>
    public override string ToString() =>
        $"{Constraint}: {(IsBinding ? "binds" : Slack is { } slack ? Invariant($"slack {slack:G5}") : "does not bind")}"
        + (IsBinding && Multiplier is { } multiplier ? Invariant($", multiplier {multiplier:G5}") : "")
        + (Order.Count > 1 ? $", with {string.Join(" <= ", Order.Take(MostPrintedFeatures))}" : "")
        + (Order.Count > MostPrintedFeatures ? " <= ..." : "");
}
