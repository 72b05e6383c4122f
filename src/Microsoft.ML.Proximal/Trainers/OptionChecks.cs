using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>Refuses options that make no sense, each by itself or together.</summary>
internal static class OptionChecks
{
    public const string OffsetOfClasses = "must be null with several classes: added to each class's score, it would change nothing";

    public static void Check(ProximalOptions options)
    {
        Ensure.That(!string.IsNullOrEmpty(options.LabelColumnName), "must name a column", nameof(options.LabelColumnName));
        Ensure.That(!string.IsNullOrEmpty(options.FeatureColumnName), "must name a column", nameof(options.FeatureColumnName));
        Ensure.NonNegative(options.L1Regularization ?? 0, nameof(options.L1Regularization));
        Ensure.NonNegative(options.L2Regularization, nameof(options.L2Regularization));
        Ensure.NonNegative(options.Tolerance, nameof(options.Tolerance));
        Ensure.AtLeast(options.MaximumNumberOfIterations, 1, nameof(options.MaximumNumberOfIterations));
        Ensure.AtLeast(options.NumberOfThreads ?? 1, 1, nameof(options.NumberOfThreads));
        Ensure.AtLeast(options.MemoryLimitInBytes ?? 0, 0, nameof(options.MemoryLimitInBytes));
        Ensure.That(Enum.IsDefined(options.Solver), "must be Accelerated or Plain", nameof(options.Solver));
        Ensure.That(Enum.IsDefined(options.StandardErrors), "must be None, Model or Robust", nameof(options.StandardErrors));
        Ensure.That(
            !options.BalanceClasses || options.StandardErrors != StandardErrorKind.Model,
            "must be Robust under BalanceClasses, whose weights say nothing of a row's precision",
            nameof(options.StandardErrors));
        Ensure.That(options.Penalty?.IsConvex ?? true, "must be convex, or the optimum could not be found", nameof(options.Penalty));
        Ensure.That(
            options.Constraints?.All(constraint => constraint is not null) ?? false,
            "must not be null, or hold null",
            nameof(options.Constraints));
        CheckLists(options.Groups, "group", nameof(options.Groups));
        CheckLists(options.Fusions, "list", nameof(options.Fusions));
        Ensure.NonNegative(options.FusionFactor, nameof(options.FusionFactor));
        Ensure.That(options.SparseGroupShare is >= 0 and <= 1, "must be from 0 to 1", nameof(options.SparseGroupShare));
        Ensure.That(options.Offset != "", "must be null or name a feature", nameof(options.Offset));
        Ensure.That(
            options.Offset is null || options is not ProximalMaximumEntropyTrainer.Options, OffsetOfClasses, nameof(options.Offset));
        Ensure.That(options.PenaltyFactors is not null, "must not be null", nameof(options.PenaltyFactors));
        foreach ((string name, double factor) in options.PenaltyFactors)
        {
            Ensure.That(
                factor >= 0,
                FormattableString.Invariant($"must be at least 0, but that of '{name}' is {factor}"),
                nameof(options.PenaltyFactors));
        }

        Ensure.That(options.CrossValidation is not null, "must not be null", nameof(options.CrossValidation));
        Check(options.CrossValidation, options);
    }

    private static void CheckLists(IList<string[]>? lists, string kind, string option) => Ensure.That(
        lists?.All(list => list is { Length: > 0 } && !list.Any(string.IsNullOrEmpty)) ?? false,
        $"must not be null, and each {kind} must hold at least one name",
        option);

    private static void Check(CrossValidationOptions validation, ProximalOptions options)
    {
        const int Most = FoldSettings.MostFolds;
        int folds = validation.NumberOfFolds;
        Ensure.That(folds is >= 2 and <= Most, $"must be from 2 to {Most}, but is {folds}", nameof(validation.NumberOfFolds));
        Ensure.That(Enum.IsDefined(validation.Rule), "must be LowestLoss or OneStandardError", nameof(validation.Rule));
        Ensure.That(Enum.IsDefined(validation.Metric), "must be one of CrossValidationMetric's values", nameof(validation.Metric));
        Ensure.That(validation.FoldColumnName != "", "must be null or name a column", nameof(validation.FoldColumnName));
        Ensure.That(validation.L1Values is not null, "must not be null", nameof(validation.L1Values));
        foreach (double l1 in validation.L1Values)
        {
            Ensure.NonNegative(l1, nameof(validation.L1Values));
        }

        (bool, string) foldColumn = (validation.FoldColumnName is not null, nameof(validation.FoldColumnName));
        (bool, string) samplingKey = (validation.SamplingKeyColumnName is not null, nameof(validation.SamplingKeyColumnName));
        (bool, string) timeOrdered = (validation.TimeOrdered, nameof(validation.TimeOrdered));
        (bool, string) l1Values = (validation.L1Values.Count > 0, nameof(validation.L1Values));
        Exclude(foldColumn, samplingKey, "how rows are put into folds");
        Exclude(timeOrdered, foldColumn, "how rows are put into folds");
        Exclude(timeOrdered, samplingKey, "how rows are put into folds");
        Exclude(
            (options.BalanceClasses, nameof(options.BalanceClasses)),
            (validation.WeightsAreCounts, nameof(validation.WeightsAreCounts)),
            "what a row's weight is");
        Exclude(l1Values, (options.L1Regularization is not null, nameof(options.L1Regularization)), "the L1 penalty");
        Exclude((validation.TuneL2, nameof(validation.TuneL2)), (options.L2Regularization > 0, nameof(options.L2Regularization)), "the L2 penalty");
    }

    private static void Exclude((bool IsSet, string Name) one, (bool IsSet, string Name) other, string matter) =>
        Ensure.That(!one.IsSet || !other.IsSet, $"and {other.Name} are both set, but only one can decide {matter}", one.Name);
}
