using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>Words the warnings about the rows, the labels and the end of a fit, which are the same whatever the features are.</summary>
/// <param name="tally">What reading the rows has shown.</param>
/// <param name="loss">The loss.</param>
/// <param name="scales">The scales of all rows.</param>
/// <param name="classNames">The names of the classes, if the label has any.</param>
internal sealed class OutcomeWarnings(RowTally tally, Loss loss, Scales scales, string[] classNames)
{
    /// <summary>A loss this many times the squared slopes comes from labels that no measurement would give.</summary>
    private const double AbsurdLoss = 1e10;

    /// <summary>
    /// Predictions may miss the labels' total by this share where an offset or the lack of an intercept is the likely cause, and by
    /// the second elsewhere. Less would warn of the shrinkage of ordinary penalties.
    /// </summary>
    private const double MissWithCause = 0.1, MissWithoutCause = 0.2;

    public string? SkippedRows() => tally.Skipped.Count == 0
        ? null
        : $"Skipped {tally.Skipped.Count} of {tally.RowsRead} rows for NaN or infinite values in {tally.Skipped.Places}. "
            + "Use ReplaceMissingValues to keep them.";

    public string? AbsentClasses()
    {
        int[] absent = Array.FindAll(Vectors.Range(scales.ClassShares.Length), k => scales.ClassShares[k] == 0);
        var classes = new FeatureNames("", scales.ClassShares.Length, k => classNames[k]);
        string outcome = scales.HasIntercept ? ", so the model gives it next to no probability" : "";
        return absent.Length == 0 ? null : $"No training row has the class {classes.List(absent)}{outcome}.";
    }

    /// <summary>Says why a fit did not converge.</summary>
    /// <param name="solution">Where it ended.</param>
    /// <param name="receding">The features whose weights grow without end, if they are known.</param>
    public string? NotConverged(Solution solution, string? receding)
    {
        string blame = receding is null ? "" : $", chiefly {receding}";
        FitStep last = solution.History[^1];
        string distance = last.OptimalityGap is { } gap
            ? Invariant($"within {gap:G3} of the optimal objective")
            : Invariant($"at a stationarity of {last.Stationarity:G3}");
        return solution.StopReason switch
        {
            FitStopReason.IterationLimit =>
                $"The fit did not converge: it reached the iteration limit of {last.Iteration} {distance}. "
                + "Raise MaximumNumberOfIterations.",
            FitStopReason.Stalled =>
                $"The fit did not converge: it stopped making progress {distance}. Nearly collinear features can cause this, "
                + "as can constraints that barely touch or that tie features of very different sizes.",
            FitStopReason.NoFiniteOptimum when Recession.IsInLabels(loss, scales) =>
                $"The fit did not converge: no finite optimum exists, as {loss.DescribeOneLabel(scales.LabelMean)}. "
                + "The model predicts that label for every row.",
            FitStopReason.NoFiniteOptimum =>
                "The fit did not converge: no finite optimum exists, as unpenalized features make "
                + (loss is CoxLoss ? "the order of the events predictable, " : "the classes (or the zero counts) separable, ")
                + $"wholly or in part{blame}. The size of their weights is arbitrary. "
                + "Give them an L1 or L2 penalty, or bounds.",
            _ => null,
        };
    }

    // Only Poisson's loss, with an intercept, makes the predictions add up to the labels.
    public string? MissedTotal(Solution solution, bool hasOffset)
    {
        double ratio = solution.Evaluation.MeanPrediction / scales.LabelMean;
        bool isChecked = loss is LogLinkLoss && solution.Converged && scales.LabelMean > 0;
        double byChance = 1 / Math.Sqrt(tally.Census.EffectiveRows);
        double allowed = hasOffset || !scales.HasIntercept ? MissWithCause : MissWithoutCause + byChance;
        if (!isChecked || !(Math.Abs(ratio - 1) > allowed))
        {
            return null;
        }

        string advice = (scales.HasIntercept, hasOffset) switch
        {
            (false, _) => "Without an intercept, nothing makes them agree. Turn FitIntercept on.",
            _ when loss is NegativeBinomialLoss => "The negative binomial's loss does not make them agree, as Poisson's does.",
            (_, true) => "Tweedie's loss does not make them agree. If the Offset is the logarithm of an exposure, "
                + "use the amount per unit of exposure as the label and the exposure as the row weight instead.",
            _ => "Tweedie's loss does not make them agree, least of all under a strong penalty or where the "
                + "features miss an effect. A Power nearer 1 brings them closer.",
        };
        return Invariant($"The predictions for the training rows add up to {ratio * scales.LabelMean * scales.Weight:G4}, ")
            + Invariant($"which is {100 * Math.Abs(ratio - 1):F0}% {(ratio > 1 ? "above" : "below")} the labels' total of ")
            + Invariant($"{scales.LabelMean * scales.Weight:G4}. {advice}");
    }

    public string? FillValues(Evaluation at) => loss is HuberLoss && at.WholeLoss > AbsurdLoss * at.SquaredSlope
        ? "Some labels are so far out that they make up nearly all of the objective. They count only as outliers, "
            + "but if they are fill values, replace them with NaN."
        : null;
}
