using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>Words the warnings that blame particular features or levels.</summary>
/// <param name="data">The data.</param>
/// <param name="scales">The scales of the user's features.</param>
internal sealed class FeatureWarnings(TrainingSet data, Scales scales)
{
    /// <summary>
    /// A feature is blamed for a recession from this share of the largest part in it. Less would blame features of noise, which
    /// grow along with those that separate, and more would miss the weaker of two that separate together.
    /// </summary>
    private const double LeastBlame = 0.2;

    /// <summary>Where row weights are counts, one of this size stands for several rows.</summary>
    private const double SeveralRows = 1.5;

    private FeatureNames Features => data.Problem.Features;

    /// <summary>One for each name in an ordering or a fusion that stands for levels which are not sorted.</summary>
    public string[] UnsortedLevels => field ??=
    [
        .. data.Problem.Conditions
            .Where(condition => condition.Parts is [Chain, ..])
            .SelectMany(
                condition => condition.Source!.UnsortedLevels(Features),
                (condition, slots) => Unsorted(condition.Description, slots, "On")),
        .. data.Settings.Fusions
            .SelectMany(list => list.Select(Features.UnsortedLevels).OfType<int[]>())
            .Select(slots => Unsorted("A list of Fusions", slots, "Fusions")),
    ];

    /// <summary>Names the levels that have a weight and only one row, the largest weight first.</summary>
    /// <param name="weights">The weights of the user's features.</param>
    /// <param name="slots">Those that are not 0.</param>
    public string? SingleRowLevels(double[] weights, int[] slots)
    {
        int[] single = [.. slots
            .Where(slot => IsSingleRowLevel(slot % Features.Count))
            .OrderByDescending(slot => Math.Abs(weights[slot]))
            .Select(slot => slot % Features.Count)
            .Distinct()];
        return single.Length == 0
            ? null
            : $"Only one row has {(single.Length > 1 ? "each of " : "")}{Features.List(single)}, so the weight fits that "
                + "row's noise, and may be chance. Merge rare levels, or drop them with SelectFeaturesBasedOnCount.";
    }

    /// <summary>Lists the features that a direction of recession moves most.</summary>
    /// <param name="direction">The direction, in the solver's columns.</param>
    public string? Receding(double[] direction)
    {
        double[] moves = [.. data.ToUserColumns(direction).Select((move, slot) => Math.Abs(move) * scales.RangeOf(slot))];
        double least = LeastBlame * moves.Max();
        int[] blamed = [.. moves.Index()
            .Where(move => move.Item > least)
            .OrderByDescending(move => move.Item)
            .Select(move => move.Index % Features.Count)
            .Distinct()];
        return blamed.Length == 0 ? null : Features.List(blamed);
    }

    private string Unsorted(string subject, int[] slots, string place) =>
        $"{subject} takes these levels in the order of their slots, which is not sorted: {Features.List(slots)}. "
        + "One-hot encoding orders levels as they first appear, or with KeyOrdinality.ByValue by value, "
        + "which for text puts '10' before '2'. "
        + $"List the levels one by one in {place}, in the order that you mean.";

    // Among more features than rows, as in text, many have one row by design. There only an indicator counts as a level.
    private bool IsSingleRowLevel(int feature) =>
        data.Census.SingleRows.OnlyValue(feature) is { } value
        && scales.OfFeatures.Deviations[feature] > 0
        && (value == 1 || Features.Count < data.Census.Rows)
        && !(data.Settings.Folds.WeightsAreCounts && scales.Means[feature] * scales.Weight / value >= SeveralRows);
}
