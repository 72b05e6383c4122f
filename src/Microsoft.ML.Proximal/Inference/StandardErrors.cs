using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Reports;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Survival;

namespace Microsoft.ML.Proximal.Inference;

/// <summary>Works out the standard errors, p-values and intervals of a solution without an L1 penalty, from one more pass.</summary>
/// <param name="data">The data.</param>
/// <param name="risk">The risk of all its rows.</param>
/// <param name="solution">The solution.</param>
internal sealed class StandardErrors(TrainingSet data, Risk risk, Solution solution)
{
    private const string IgnoresSelection =
        "The standard errors are those of a refit on the selected features, and ignore the selection, so they overstate the evidence: "
        + "use Bootstrap for intervals that allow for it.";

    private const string IgnoresShrinkage =
        "The standard errors measure how the estimates vary, and not how far the L2 penalty has shrunk them.";

    /// <summary>The matrices of more intercepts and weights would take gigabytes and minutes.</summary>
    private const int MostVariables = 3000;

    /// <summary>Where no finite optimum exists, an estimate has run off if its score has a larger standard error than this.</summary>
    private const double BoundlessError = 30;

    /// <summary>From so many degrees of freedom on, Student's t is normal to six digits.</summary>
    private const double NormalFreedom = 1e6;

    /// <summary>The upper end of a 95% interval.</summary>
    private const double UpperShare = 0.975;

    private Scales Scales => risk.Scales[0];

    private Observations Observations => data.Settings switch
    {
        { StandardErrors: StandardErrorKind.Model } => Observations.None,
        { Folds.Scheme: FoldScheme.SamplingKeys } => Observations.Clusters,
        { Folds.WeightsAreCounts: true } => Observations.Counts,
        _ => Observations.Rows,
    };

    /// <summary>What the user must know to read the standard errors of a fit with these penalties.</summary>
    public static IEnumerable<string> Caveats(Penalties penalties) =>
        new[] { penalties.L1 > 0 ? IgnoresSelection : null, penalties.L2 > 0 ? IgnoresShrinkage : null }.OfType<string>();

    /// <summary>Returns those of the intercepts, and then those of some of the user's weights.</summary>
    public CoefficientStatistics[] Of(int[] selected)
    {
        int[] solverSlots = Array.ConvertAll(selected, slot => data.Merged?.Columns.PlaceOf(slot) ?? slot);
        int[] slots = [.. SolutionFace.SlotsOf(solution).Union(solverSlots).Order()];
        int[] columns = [.. slots.Select(slot => slot % data.SolverWidth).Distinct().Order()];
        var features = new ColumnSelection(data.SolverWidth, columns, Array.ConvertAll(columns, Scales.OfFeatures.ShiftOf));
        var pass = new InformationPass(risk.Loss, LinearModel.Of(solution.Evaluation.Point, Scales), features, Observations);
        double[] weights = data.ToUserColumns(solution.Evaluation.Weights);
        int[] scores = Scales.HasIntercept && risk.Loss.HasIntercept ? Vectors.Range(risk.Loss.Scores) : [];
        if (WhyNone(pass) is { } reason)
        {
            return
            [
                .. scores.Select(k => OfIntercept(k, pass.Model.Biases[k]) with { Reason = reason }),
                .. selected.Select(slot => OfWeight(slot, weights[slot]) with { Reason = reason }),
            ];
        }

        Information information = risk is CoxRisk cox
            ? CoxInformation.Of(cox, solution.Evaluation.Point, features, Observations, data.Workers)
            : data.Rows.Answer(pass, data.Workers).Conclude();
        var covariance = new Covariance(solution, slots, features, information, Scales, data.Workers);
        Sampling sampling = SamplingOf(information, covariance.Rank);

        HashSet<int> copied = [.. solverSlots.CountBy(slot => slot).Where(count => count.Value > 1).Select(count => count.Key)];
        var ofWeights = new CoefficientStatistics[selected.Length];
        data.Workers.For(selected.Length, selected.Length * 3 * Cost.MatrixProduct(slots.Length), i => ofWeights[i] = copied.Contains(solverSlots[i])
            ? OfWeight(selected[i], weights[selected[i]]) with { Reason = "It is a copy of another feature, so only their joint effect is known." }
            : Describe(selected[i], Array.BinarySearch(slots, solverSlots[i]), solverSlots[i], covariance, sampling));
        return [.. scores.Select(k => Describe(k, covariance, sampling)), .. ofWeights];
    }

    private CoefficientStatistics OfIntercept(int score, double estimate) =>
        new(CoefficientStatistics.InterceptName, data.Problem.Classes.ElementAtOrDefault(score), estimate);

    private CoefficientStatistics OfWeight(int slot, double estimate) =>
        new(data.Problem.Features[slot % data.Width], data.Problem.ClassOf(slot), estimate);

    private string? WhyNone(InformationPass pass)
    {
        if (!solution.Converged && solution.RecedingDirection is null)
        {
            return $"The fit without the L1 penalty did not converge ({solution.StopReason}).";
        }

        if (SolutionFace.IsHidden(solution))
        {
            return "A Penalty, From or Quadratic acts on the weights, and does not show how they can move. Use Bootstrap.";
        }

        bool fits = (long)risk.Loss.Scores * (pass.Features.Count + 1) <= MostVariables
            && FreeMemory.Fits(sizeof(double) * 2.0 * pass.Length);
        return fits
            ? null
            : $"The selected features are too many: standard errors take up to {MostVariables} weights, if there is memory. Use Bootstrap.";
    }

    private Sampling SamplingOf(Information information, int rank)
    {
        double residualFreedom = (data.Settings.Folds.WeightsAreCounts ? data.Census.TotalWeight : data.Census.Rows) - rank;
        bool estimatesScale = risk.Loss.HasUnknownScale;
        double freedom = information.Clusters - 1 ?? (estimatesScale ? residualFreedom : double.PositiveInfinity);
        return new Sampling(
            estimatesScale ? information.Pearson / residualFreedom : 1, residualFreedom > 0 || !estimatesScale ? freedom : 0);
    }

    private CoefficientStatistics Describe(int score, Covariance covariance, Sampling sampling)
    {
        int? reference = Scales.PresentClasses is [int first, ..] ? first : null;
        if (reference is not null && !Scales.PresentClasses.Contains(score))
        {
            return OfIntercept(score, double.NegativeInfinity) with { Reason = "No row has this class." };
        }

        Contrast contrast = covariance.OfIntercept(score, reference);
        CoefficientStatistics own = OfIntercept(score, contrast.Value);
        return score == reference
            ? own with { Reason = "This class is the reference, which the others are measured against." }
            : Test(own, contrast, 1, sampling);
    }

    private CoefficientStatistics Describe(int slot, int place, int solverSlot, Covariance covariance, Sampling sampling)
    {
        Contrast contrast = covariance.OfWeight(place);
        CoefficientStatistics own = OfWeight(slot, contrast.Value);
        return covariance.IsReference(place)
            ? own with { Reason = "It is not identified, as it follows from other features, classes or the intercept. It is their reference." }
            : Test(own, contrast, Scales.RangeOf(solverSlot), sampling);
    }

    /// <summary>Adds the standard error and all that follows from it, given about how far the feature's values lie apart.</summary>
    private CoefficientStatistics Test(CoefficientStatistics own, Contrast contrast, double range, Sampling sampling)
    {
        double error = Math.Sqrt(contrast.RobustVariance ?? sampling.Dispersion * contrast.ModelVariance);
        string? reason = contrast.ModelVariance switch
        {
            0 => "A constraint holds it where it is.",
            _ when !solution.Converged && range * Math.Sqrt(contrast.ModelVariance) > BoundlessError =>
                "It has no finite estimate, as it helps to separate the labels.",
            _ when sampling.Freedom <= 0 || !(error > 0) => "The rows or clusters are too few, or are fitted too well, to show the noise.",
            _ => null,
        };
        if (reason is not null)
        {
            return own with { Reason = reason };
        }

        double reach = error * sampling.Quantile;
        return own with { StandardError = error, PValue = sampling.PValue(own.Estimate / error), Lower = own.Estimate - reach, Upper = own.Estimate + reach };
    }

    /// <summary>How an estimate over its standard error is distributed.</summary>
    /// <param name="Dispersion">The factor on the model's variances.</param>
    /// <param name="Freedom">The degrees of freedom of Student's t, which may be infinite.</param>
    private sealed record Sampling(double Dispersion, double Freedom)
    {
        public double Quantile { get; } = Freedom is > 0 and < NormalFreedom
            ? StudentT.InvCDF(0, 1, Freedom, UpperShare)
            : Normal.InvCDF(0, 1, UpperShare);

        public double PValue(double ratio) => Freedom < NormalFreedom
            ? SpecialFunctions.BetaRegularized(Freedom / 2, 0.5, Freedom / (Freedom + (ratio * ratio)))
            : SpecialFunctions.Erfc(Math.Abs(ratio) / Math.Sqrt(2));
    }
}
