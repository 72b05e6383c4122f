using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Fitting;

/// <summary>Turns a solution into what the user gets: a report with its warnings, and a model in floats.</summary>
internal sealed class Reporter(Problem problem, TrainingSet data, WorkingSetSolver solver, Solution solution)
{
    private const double FloatRounding = 1.0 / (1 << 24);

    private readonly double[] _weights = solution.Evaluation.Weights;
    private readonly FeatureScales _scales = solver.Risk.Scales;
    private readonly FeasibleSet _set = solver.Regularizer.Set;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public FittedModel Describe(double strength, CrossValidationResult? validation, List<string> warnings)
    {
        int[] slots = Vectors.Support(_weights);
        float[] rounded = new float[slots.Length];
        double[] effects = new double[slots.Length];
        double intercept = solution.Evaluation.Intercept, bias = intercept;
        for (int i = 0; i < slots.Length; i++)
        {
            int slot = slots[i];
            (rounded[i], effects[i]) = (RoundInward(slot), Math.Abs(_weights[slot]) * _scales.Spreads[slot]);
            intercept -= _scales.Centres[slot] * _weights[slot];
            bias -= _scales.Centres[slot] * rounded[i];
        }

        if (!double.IsFinite((float)bias) || !Array.TrueForAll(rounded, float.IsFinite))
        {
            throw new InvalidOperationException("The optimal weights are too large for the floats of an ML.NET model. Rescale the features or the label.");
        }

        warnings.AddRange(new[] { StopWarning(), OutlierWarning(), PrecisionWarning(slots, Vectors.Norm(effects)), ConstantPenaltyWarning(strength) }.OfType<string>());
        var report = new FitReport(problem.Names, slots, Vectors.Gather(_weights, slots), solution.History)
        {
            Intercept = intercept,
            Converged = solution.Converged,
            StopReason = solution.StopReason,
            L1Regularization = strength,
            Threshold = solver.Risk.Loss.Threshold,
            RowsUsed = data.RowsUsed,
            RowsSkipped = data.RowsSkipped,
            Passes = data.Rows.Passes,
            CrossValidation = validation,
            Constraints = Array.AsReadOnly(Array.ConvertAll(problem.Conditions, Status)),
            Warnings = warnings.AsReadOnly(),
        };
        return new FittedModel(report, slots, rounded, (float)bias, effects);
    }

    /// <summary>The nearest float within the weight's bounds, or the nearest of all if they hold none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private float RoundInward(int slot)
    {
        (double lower, double upper) = (_set.Lower[slot], _set.Upper[slot]);
        float nearest = (float)_weights[slot];
        float inward = nearest < lower ? MathF.BitIncrement(nearest) : nearest > upper ? MathF.BitDecrement(nearest) : nearest;
        return inward >= lower && inward <= upper ? inward : nearest;
    }

    private string? StopWarning()
    {
        FitStep last = solution.History[^1];
        string distance = last.OptimalityGap is { } gap ? Invariant($"within {gap:G3} of the optimal objective") : Invariant($"at a stationarity of {last.Stationarity:G3}");
        return solution.StopReason switch
        {
            FitStopReason.IterationLimit =>
                $"The fit did not converge: it reached the iteration limit of {last.Iteration} {distance}. Raise MaximumNumberOfIterations.",
            FitStopReason.Stalled =>
                $"The fit did not converge: it stopped making progress {distance}. Nearly collinear features can cause this, as can constraints that barely touch or that tie features of very different sizes.",
            FitStopReason.NoFiniteOptimum =>
                "The fit did not converge: no finite optimum exists, as unpenalized features make the classes (or the zero counts) separable, wholly or in part. "
                + "The size of their weights is arbitrary. Give them an L1 or L2 penalty, or bounds.",
            _ => null,
        };
    }

    // The tolerance is a share of the loss. Where that grows only linearly, one absurd label can make it cover any model.
    private string? OutlierWarning() => solution.Evaluation.Loss > 1e10 * solution.Evaluation.SquaredSlope && solver.Risk.Loss.Threshold is not null
        ? "Some labels are so far out that their loss hides all other rows from the solver, and the weights may be wrong. If they are fill values, replace them with NaN."
        : null;

    // Floats round each term of a score. That matters where the terms are far larger than the scores differ.
    private string? PrecisionWarning(int[] slots, double effects)
    {
        int[] Blamed(double[] sizes, double signal) => Array.FindAll(slots, slot => signal > 0 && FloatRounding * Math.Abs(sizes[slot] * _weights[slot]) > 1e-3 * signal);
        return Blamed(_scales.Centres, effects) is { Length: > 0 } offCentre
            ? $"The mean of {problem.Names.List(offCentre)} is so large beside its spread that scoring in float loses accuracy. Subtract the mean first, while the values are still doubles."
            : Blamed(_scales.Spreads, Math.Sqrt(2 * Math.Max(solver.NullModel.Loss, solution.Evaluation.Loss))) is { Length: > 1 } cancelling
            ? $"The weights of {problem.Names.List(cancelling)} are large and nearly cancel, so scoring in float loses accuracy. Add a penalty, or drop one of the features."
            : null;
    }

    // Where weights that cannot be negative have a fixed sum, so have their absolute values.
    private string? ConstantPenaltyWarning(double strength)
    {
        double[] l1 = solver.Regularizer.L1;
        bool IsSimplex(Coupling coupling) => coupling is LinearRow { Slots.Length: > 1 } row && row.Lower == row.Upper
            && row.Slots.Select((slot, i) => _set.Lower[slot] >= 0 && l1[slot] > 0 && l1[slot] / row.Coefficients[i] == l1[row.Slots[0]] / row.Coefficients[0]).All(holds => holds);
        return (strength > 0 || data.Settings.L1Regularization is null) && Array.Find(_set.Couplings, IsSimplex) is { } simplex
            ? $"The L1 penalty is constant on the simplex over {problem.Names.List(simplex.Slots)}, so it has no effect on those weights."
            : null;
    }

    private ConstraintStatus Status(Condition condition)
    {
        Constraint constraint = condition.Source!;
        if (condition.Parts is [OperatorTerm term])
        {
            return new ConstraintStatus(constraint, null, solution.ActiveSplitTerms[IndexOf(_set.SplitTerms, term)], [], []);
        }

        Margin[] margins = Array.ConvertAll(condition.Parts, part => part.Measure(_weights));
        double[] multipliers = constraint.HasMultipliers ? [.. condition.Parts.OfType<LinearRow>().Select(row => solution.Multipliers[IndexOf(_set.Couplings, row)])] : [];
        int[] atBounds = [.. condition.Parts.OfType<Bounds>().SelectMany(bounds => bounds.Slots.Where((_, i) => bounds.Measure(_weights, i).Binds))];
        double slack = Math.Max(0, margins.Select(margin => margin.Slack).DefaultIfEmpty(double.PositiveInfinity).Min());
        FeatureNames names = problem.Names;
        return new ConstraintStatus(constraint, slack, Array.Exists(margins, margin => margin.Binds), multipliers, new ComputedList<string>(atBounds.Length, i => names[atBounds[i]]));
    }

    private static int IndexOf(ConstraintPart[] parts, ConstraintPart part) => Array.FindIndex(parts, other => ReferenceEquals(other, part));
}
