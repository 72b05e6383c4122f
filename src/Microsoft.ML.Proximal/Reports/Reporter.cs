using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Selection;
using Microsoft.ML.Proximal.Solvers;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>Turns solutions into what the user gets: a report, and a model in floats.</summary>
internal sealed class Reporter
{
    /// <summary>How far a class without rows scores below the others, so that it changes no loss.</summary>
    private const double AbsentScore = 60;

    /// <summary>
    /// That holds up to so many deviations from the centre, in all features at once. More would cost the other intercepts digits.
    /// </summary>
    private const double AbsentReach = 30;

    private readonly TrainingSet _data;
    private readonly Risk _risk;
    private readonly FitWarnings _warnings;
    private readonly FreedomCounter _freedom;
    private readonly Likelihood _likelihood;

    // These two are in the user's columns.
    private readonly Scales _scales;
    private readonly FeasibleSet _set;

    public Reporter(TrainingSet data, Risk risk, Evaluation nullModel)
    {
        _data = data;
        _risk = risk;
        _scales = data.Merged?.Scales ?? risk.Scales[0];
        _set = data.Problem.Set;
        _warnings = new FitWarnings(data, risk.Loss, _scales, nullModel);
        _freedom = new FreedomCounter(data, risk, nullModel);
        int parameters = _scales.Spreads.Count(spread => spread > 0) + (_scales.HasIntercept ? 1 : 0);
        _likelihood = new Likelihood(risk.Loss, data.Census, data.Settings.Folds.WeightsAreCounts, parameters);
    }

    /// <summary>Takes from the data what the reports still need. None may be read before.</summary>
    public void Finish() => _freedom.Finish();

    /// <summary>Describes one of the fits of a call.</summary>
    /// <param name="solution">The solution.</param>
    /// <param name="solver">The solver that is at it.</param>
    /// <param name="choice">Its penalty.</param>
    /// <param name="fits">The number of fits that the call may make.</param>
    /// <param name="statistics">Its standard errors, if any.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public FittedModel Describe(
        Solution solution, ProximalNewton solver, PenaltyChoice choice, int fits, CoefficientStatistics[] statistics)
    {
        double[] weights = _data.ToUserColumns(solution.Evaluation.Weights);
        int[] slots = Vectors.Support(weights);
        float[] rounded = new float[slots.Length];
        double[] effects = new double[slots.Length];
        for (int i = 0; i < slots.Length; i++)
        {
            int slot = slots[i];
            rounded[i] = RoundInward(weights[slot], _set.Lower[slot], _set.Upper[slot]);
            effects[i] = Math.Abs(weights[slot]) * _scales.Spreads[slot];
        }

        double[] intercepts = Intercepts(solution.Evaluation, slots, Vectors.Gather(weights, slots));
        float[] biases = Array.ConvertAll(
            Intercepts(solution.Evaluation, slots, Array.ConvertAll(rounded, weight => (double)weight)), bias => (float)bias);
        if (!Array.TrueForAll(biases, float.IsFinite) || !Array.TrueForAll(rounded, float.IsFinite))
        {
            throw new InvalidOperationException(
                "The optimal weights are too large for the floats of an ML.NET model. Rescale the features or the label.");
        }

        Lazy<Criteria> criteria = _likelihood.Of(solution.Evaluation, _freedom.Of(solution, solver, fits));

        // The optimizer has held the offset's weight at 0.
        int? offset = _data.Problem.Features.Offset;
        int before = slots.Count(slot => slot < offset);
        T[] WithOffset<T>(T[] values, T own) => offset is null ? values : [.. values[..before], own, .. values[before..]];
        int[] allSlots = WithOffset(slots, offset ?? 0);
        var report = new FitReport(_data.Problem.Features, _data.Problem.Classes, allSlots, WithOffset(Vectors.Gather(weights, slots), 1), solution.History)
        {
            Intercepts = Array.AsReadOnly(intercepts),
            Converged = solution.Converged,
            StopReason = solution.StopReason,
            L1Regularization = choice.Penalties.L1,
            L2Regularization = choice.Penalties.L2,
            Standardized = choice.Penalties.Standardize,
            Criteria = criteria,
            Threshold = (_risk.Loss as HuberLoss)?.Threshold,
            Dispersion = (_risk.Loss as NegativeBinomialLoss)?.Dispersion,
            BaselineHazards = BaselineHazard.Of(_risk, solution.Evaluation.Point).AsReadOnly(),
            Statistics = statistics.AsReadOnly(),
            Options = _data.Settings.Description,
            DataChecksum = Invariant($"{_data.Census.Checksum:x16}"),
            RowsUsed = _data.Census.Rows,
            RowsSkipped = _data.Tally.Skipped.Count,
            Passes = _data.Passes,
            CrossValidation = choice.Validation,
            Constraints = Array.AsReadOnly(Array.ConvertAll(_data.Problem.Conditions, condition => Status(condition, weights, solution))),
            Warnings = Array.AsReadOnly(_warnings.About(solution, choice, weights, slots, Vectors.Norm(effects))),
        };
        return new FittedModel(report, allSlots, WithOffset(rounded, 1), biases, WithOffset(effects, double.PositiveInfinity))
        {
            Originals = _data.Settings.FindsCopies
                ? WithOffset(CopyFinder.Originals(slots, solution.Evaluation, _risk, _data), offset ?? 0)
                : null,
        };
    }

    /// <summary>The nearest float within a weight's bounds, or the nearest of all if they hold none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float RoundInward(double weight, double lower, double upper)
    {
        float nearest = (float)weight;
        if (nearest >= lower && nearest <= upper)
        {
            return nearest;
        }

        float inward = nearest < lower ? MathF.BitIncrement(nearest) : MathF.BitDecrement(nearest);
        return inward >= lower && inward <= upper ? inward : nearest;
    }

    // It is static, so that a report holds the names and not the data.
    private static ComputedList<string> NamesOf(int[] slots, FeatureNames names) => new(slots.Length, i => names[slots[i]]);

    private static int IndexOf(ConstraintPart[] parts, ConstraintPart part) =>
        Array.FindIndex(parts, other => ReferenceEquals(other, part));

    /// <summary>The scores at the origin. Those of several classes are made to add up to 0.</summary>
    private double[] Intercepts(Evaluation at, int[] slots, double[] values)
    {
        double[] intercepts = [.. at.Intercepts];
        for (int i = 0; i < slots.Length; i++)
        {
            intercepts[slots[i] / _data.Width] -= _scales.Centres[slots[i]] * values[i];
        }

        if (intercepts.Length == 1)
        {
            return intercepts;
        }

        if (_scales.PresentClasses.Length < intercepts.Length)
        {
            LowerAbsentClasses(at, Vectors.Scatter(values, slots, _scales.Width), intercepts);
        }

        // A large mean leaves its rounding error, which the second round takes off.
        static double[] Centred(double[] values) => Vectors.Minus(values, Vectors.Filled(values.Length, values.Average()));
        return Centred(Centred(intercepts));
    }

    /// <summary>
    /// Puts each class without rows far below the mean of the others. Its optimal score is negative infinity, which no model can hold.
    /// </summary>
    private void LowerAbsentClasses(Evaluation at, double[] weights, double[] intercepts)
    {
        int width = _data.Width;
        int[] present = _scales.PresentClasses;
        double meanScore = present.Average(k => at.Intercepts[k]);
        double[] meanWeights = new double[width];
        foreach (int k in present)
        {
            Vectors.AddScaled(weights.AsSpan(k * width, width), 1.0 / present.Length, meanWeights);
        }

        foreach (int k in Vectors.Range(intercepts.Length).Except(present))
        {
            double[] differences = Vectors.Minus(weights.AsSpan(k * width, width), meanWeights);
            double gainPerDeviation = Vectors.Dot(Array.ConvertAll(differences, Math.Abs), _scales.OfFeatures.Deviations);
            double scoreAtCentre = meanScore - (AbsentReach * gainPerDeviation) - AbsentScore;
            intercepts[k] += scoreAtCentre - at.Intercepts[k];
        }
    }

    private ConstraintStatus Status(Condition condition, double[] weights, Solution solution)
    {
        Constraint constraint = condition.Source!;
        if (condition.Parts is [OperatorTerm, ..])
        {
            bool isActive = Array.Exists(condition.Parts, term => solution.ActiveSplitTerms[IndexOf(_set.SplitTerms, term)]);
            return new ConstraintStatus(constraint, null, isActive, [], []);
        }

        Margin[] margins = Array.ConvertAll(condition.Parts, part => part.Measure(weights));
        double slack = Math.Max(0, margins.Select(margin => margin.Slack).DefaultIfEmpty(double.PositiveInfinity).Min());
        IEnumerable<LinearRow> rows = constraint.HasMultipliers ? condition.Parts.OfType<LinearRow>() : [];
        double[] multipliers = [.. rows.Select(row => solution.Multipliers[IndexOf(_set.Couplings, row)])];

        int[] atBounds =
            [.. condition.Parts.OfType<Bounds>().SelectMany(bounds => bounds.Slots.Where((_, i) => bounds.Measure(weights, i).Binds))];
        ComputedList<string> namesAtBounds = NamesOf(atBounds, _data.Problem.Names);
        int[] ordered =
            condition.Parts is [Chain chain, ..] ? Array.ConvertAll(chain.Slots, slot => slot % _data.Width) : [];
        return new ConstraintStatus(
            constraint, slack, Array.Exists(margins, margin => margin.Binds), multipliers, namesAtBounds)
        {
            Order = NamesOf(ordered, _data.Problem.Features),
        };
    }
}
