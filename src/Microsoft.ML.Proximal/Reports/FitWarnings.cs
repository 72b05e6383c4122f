using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Selection;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>Words what the user should know about a fit.</summary>
/// <param name="data">The data.</param>
/// <param name="loss">The loss.</param>
/// <param name="scales">The scales of the user's features.</param>
/// <param name="nullModel">The null model.</param>
internal sealed class FitWarnings(TrainingSet data, Loss loss, Scales scales, Evaluation nullModel)
{
    private const double FloatRounding = 1.0 / (1 << 24);

    /// <summary>Rounding one term of a score matters from this share of the scores' spread on.</summary>
    private const double NoticeableError = 1e-3;

    /// <summary>A loss this many times the squared slopes comes from labels that no measurement would give.</summary>
    private const double AbsurdLoss = 1e10;

    /// <summary>
    /// Predictions may miss the labels' total by this share where an offset or the lack of an intercept is the likely cause, and by
    /// the second elsewhere. Less would warn of the shrinkage of ordinary penalties.
    /// </summary>
    private const double MissWithCause = 0.1, MissWithoutCause = 0.2;

    private readonly FeatureWarnings _features = new(data, scales);

    /// <summary>Worked out once, as all models of a call have the same scales in their penalty.</summary>
    private Lazy<string?>? _constantPenalty;

    private FeatureNames Names => data.Problem.Names;

    /// <summary>All warnings about a solution.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="choice">Its penalty.</param>
    /// <param name="weights">Its weights, of the user's features.</param>
    /// <param name="slots">Those that are not 0.</param>
    /// <param name="scoreSpread">About how far the scores differ.</param>
    public string[] About(Solution solution, PenaltyChoice choice, double[] weights, int[] slots, double scoreSpread)
    {
        _constantPenalty ??= new(() => ConstantPenalty(data.Problem, scales, choice.Penalties));
        bool usesPenalty = choice.Penalties.L1 > 0 || data.Settings.L1Regularization is null;
        string?[] warnings =
        [
            SkippedRows(),
            AbsentClasses(),
            .. choice.Warnings,
            .. _features.UnsortedLevels,
            NotConverged(solution),
            MissedTotal(solution),
            _features.SingleRowLevels(weights, slots),
            FillValues(solution.Evaluation),
            LostPrecision(solution.Evaluation, weights, slots, scoreSpread),
            usesPenalty ? _constantPenalty.Value : null,
        ];
        return [.. warnings.OfType<string>()];
    }

    // Where weights that cannot be negative have a fixed sum, so have their absolute values.
    private static string? ConstantPenalty(Problem problem, Scales scales, Penalties penalties)
    {
        LinearRow[] equations = [.. problem.Set.Couplings.OfType<LinearRow>().Where(row => row.Slots.Length > 1 && row.Lower == row.Upper)];
        double[] l1 = equations.Length == 0 ? [] : problem.Scaled(problem.Unscaled(), scales.Deviations, penalties).L1;
        bool IsSimplex(LinearRow row) => row.Slots.Index().All(entry =>
            problem.Set.Lower[entry.Item] >= 0
            && l1[entry.Item] > 0
            && l1[entry.Item] / row.Coefficients[entry.Index] == l1[row.Slots[0]] / row.Coefficients[0]);

        return Array.Find(equations, IsSimplex) is { } simplex
            ? $"The L1 penalty is constant on the simplex over {problem.Names.List(simplex.Slots)}, so it has no effect on those weights."
            : null;
    }

    private string? SkippedRows() => data.Skipped.Count == 0
        ? null
        : $"Skipped {data.Skipped.Count} of {data.RowsRead} rows for NaN or infinite values in {data.Skipped.Places}. Use ReplaceMissingValues to keep them.";

    private string? AbsentClasses()
    {
        int[] absent = Array.FindAll(Vectors.Range(scales.ClassShares.Length), k => scales.ClassShares[k] == 0);
        var classes = new FeatureNames("", scales.ClassShares.Length, k => data.Problem.Classes[k]);
        string outcome = scales.HasIntercept ? ", so the model gives it next to no probability" : "";
        return absent.Length == 0 ? null : $"No training row has the class {classes.List(absent)}{outcome}.";
    }

    private string? NotConverged(Solution solution)
    {
        FitStep last = solution.History[^1];
        string distance = last.OptimalityGap is { } gap
            ? Invariant($"within {gap:G3} of the optimal objective")
            : Invariant($"at a stationarity of {last.Stationarity:G3}");
        return solution.StopReason switch
        {
            FitStopReason.IterationLimit =>
                $"The fit did not converge: it reached the iteration limit of {last.Iteration} {distance}. Raise MaximumNumberOfIterations.",
            FitStopReason.Stalled =>
                $"The fit did not converge: it stopped making progress {distance}. Nearly collinear features can cause this, "
                + "as can constraints that barely touch or that tie features of very different sizes.",
            FitStopReason.NoFiniteOptimum when Recession.IsInLabels(loss, scales) =>
                $"The fit did not converge: no finite optimum exists, as {loss.DescribeOneLabel(scales.LabelMean)}. The model predicts that label for every row.",
            FitStopReason.NoFiniteOptimum =>
                "The fit did not converge: no finite optimum exists, as unpenalized features make the classes (or the zero counts) separable, "
                + $"wholly or in part{Blame(solution)}. The size of their weights is arbitrary. "
                + "Give them an L1 or L2 penalty, or bounds.",
            _ => null,
        };
    }

    private string Blame(Solution solution) =>
        solution.RecedingDirection is { } direction && _features.Receding(direction) is { } names
            ? $", chiefly {names}"
            : "";

    // Only Poisson's loss, with an intercept, makes the predictions add up to the labels.
    private string? MissedTotal(Solution solution)
    {
        bool hasOffset = data.Problem.Features.Offset is not null;
        double ratio = solution.Evaluation.MeanPrediction / scales.LabelMean;

        // The strong penalties of a path miss it by design.
        bool isChecked = loss is LogLinkLoss && solution.Converged && scales.LabelMean > 0
            && (hasOffset || data.Purpose != Purpose.Path);
        double byChance = 1 / Math.Sqrt(data.Census.EffectiveRows);
        double allowed = hasOffset || !scales.HasIntercept ? MissWithCause : MissWithoutCause + byChance;
        if (!isChecked || !(Math.Abs(ratio - 1) > allowed))
        {
            return null;
        }

        string advice = (scales.HasIntercept, hasOffset) switch
        {
            (false, _) => "Without an intercept, nothing makes them agree. Turn FitIntercept on.",
            (_, true) => "Tweedie's loss does not make them agree. If the Offset is the logarithm of an exposure, "
                + "use the amount per unit of exposure as the label and the exposure as the row weight instead.",
            _ => "Tweedie's loss does not make them agree, least of all under a strong penalty or where the "
                + "features miss an effect. A Power nearer 1 brings them closer.",
        };
        return Invariant($"The predictions for the training rows add up to {ratio * scales.LabelMean * scales.Weight:G4}, ")
            + Invariant($"which is {100 * Math.Abs(ratio - 1):F0}% {(ratio > 1 ? "above" : "below")} the labels' total of ")
            + Invariant($"{scales.LabelMean * scales.Weight:G4}. {advice}");
    }

    private string? FillValues(Evaluation at) => loss is HuberLoss && at.Loss > AbsurdLoss * at.SquaredSlope
        ? "Some labels are so far out that they make up nearly all of the objective. They count only as outliers, "
            + "but if they are fill values, replace them with NaN."
        : null;

    // Floats round each term of a score. That matters where the terms are far larger than the scores differ.
    private string? LostPrecision(Evaluation at, double[] weights, int[] slots, double scoreSpread)
    {
        int[] Blamed(double[] sizes, double signal) =>
            Array.FindAll(slots, slot => signal > 0 && FloatRounding * Math.Abs(sizes[slot] * weights[slot]) > NoticeableError * signal);

        if (Blamed(scales.Centres, scoreSpread) is { Length: > 0 } offCentre)
        {
            return $"The mean of {Names.List(offCentre)} is so large beside its spread that scoring in float loses accuracy. "
                + "Subtract the mean first, while the values are still doubles.";
        }

        if (Blamed(scales.Spreads, Math.Sqrt(2 * Math.Max(nullModel.Loss, at.Loss))) is { Length: > 1 } cancelling)
        {
            return $"The weights of {Names.List(cancelling)} are large and nearly cancel, so scoring in float loses accuracy. "
                + "Add a penalty, or drop one of the features.";
        }

        return null;
    }
}
