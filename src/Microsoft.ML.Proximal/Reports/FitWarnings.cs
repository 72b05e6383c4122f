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

    private readonly FeatureWarnings _features = new(data, scales);
    private readonly OutcomeWarnings _outcome = new(data.Tally, loss, scales, data.Problem.Classes);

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

        // The strong penalties of a path miss the labels' total by design.
        bool hasOffset = data.Problem.Features.Offset is not null;
        bool mustMeetTotal = hasOffset || data.Purpose != Purpose.Path;
        string?[] warnings =
        [
            _outcome.SkippedRows(),
            _outcome.AbsentClasses(),
            .. choice.Warnings,
            .. _features.UnsortedLevels,
            _outcome.NotConverged(solution, solution.RecedingDirection is { } direction ? _features.Receding(direction) : null),
            mustMeetTotal ? _outcome.MissedTotal(solution, hasOffset) : null,
            _features.SingleRowLevels(weights, slots),
            _outcome.FillValues(solution.Evaluation),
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
