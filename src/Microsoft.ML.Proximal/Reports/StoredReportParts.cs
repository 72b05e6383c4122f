using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal.Reports;

internal sealed record StoredCriteria(double? DegreesOfFreedom, double? Aic, double? Bic, string? WhyNone);

/// <summary>A weight that is not 0. Its name and class follow from its slot, and are there for people to read.</summary>
internal sealed record StoredWeight(int Slot, string Name, string? Class, double Weight);

internal sealed record StoredStep(int Iteration, double Objective, double? OptimalityGap, double Stationarity);

internal sealed record StoredBaseline(string? Stratum, double[] Times, double[] CumulativeHazards);

internal sealed record StoredStatistics(
    string Name, string? Class, double Estimate, double? StandardError, double? PValue, double? Lower, double? Upper, string? Reason)
{
    public static StoredStatistics Of(CoefficientStatistics own) =>
        new(own.Name, own.Class, own.Estimate, own.StandardError, own.PValue, own.Lower, own.Upper, own.Reason);

    public CoefficientStatistics ToStatistics() =>
        new(Name, Class, Estimate) { StandardError = StandardError, PValue = PValue, Lower = Lower, Upper = Upper, Reason = Reason };
}

internal sealed record StoredConstraint(
    string Description, string ShortDescription, double? Slack, bool IsBinding, double[] Multipliers, string[] FeaturesAtBounds, string[] Order)
{
    public static StoredConstraint Of(ConstraintStatus own) =>
        new(own.Description, own.Constraint.ToString(), own.Slack, own.IsBinding, [.. own.Multipliers], [.. own.FeaturesAtBounds], [.. own.Order]);

    public ConstraintStatus ToStatus() =>
        new(Constraint.OfText(ShortDescription, Description), Slack, IsBinding, Multipliers, FeaturesAtBounds.AsReadOnly()) { Order = Order.AsReadOnly() };
}

internal sealed record StoredPoint(double L1Regularization, double L2Regularization, bool Standardized, double Loss, double StandardError);

/// <summary>A candidate's curve, and the place of its lowest point.</summary>
internal sealed record StoredCandidate(int LowestLoss, StoredPoint[] Curve);

/// <summary>A cross-validation. Its two choices are places among the points of all candidates.</summary>
internal sealed record StoredValidation(
    int NumberOfFolds, SelectionRule Rule, CrossValidationMetric Metric, int LowestLoss, int OneStandardError, StoredCandidate[] Candidates)
{
    public static StoredValidation Of(CrossValidationResult result)
    {
        static StoredCandidate Stored(CrossValidationCandidate candidate) => new(
            candidate.Curve.ToList().IndexOf(candidate.LowestLoss),
            [.. candidate.Curve.Select(point =>
                new StoredPoint(point.L1Regularization, point.L2Regularization, point.Standardized, point.Loss, point.StandardError))]);

        List<CrossValidationPoint> all = [.. result.Candidates.SelectMany(candidate => candidate.Curve)];
        return new(
            result.NumberOfFolds,
            result.Rule,
            result.Metric,
            all.IndexOf(result.LowestLoss),
            all.IndexOf(result.OneStandardError),
            [.. result.Candidates.Select(Stored)]);
    }

    public CrossValidationResult ToResult()
    {
        const string Part = "cross-validation curves";
        static CrossValidationPoint At(CrossValidationPoint[] points, int place)
        {
            StoredReport.Require(place >= 0 && place < points.Length, Part);
            return points[place];
        }

        static CrossValidationCandidate Candidate(StoredCandidate? stored)
        {
            StoredReport.Require(stored is not null && Array.TrueForAll(stored.Curve, point => point is not null), Part);
            CrossValidationPoint[] curve = Array.ConvertAll(stored!.Curve, point =>
                new CrossValidationPoint(
                    new Penalties(point.L1Regularization, point.L2Regularization, point.Standardized), point.Loss, point.StandardError));
            return new CrossValidationCandidate(curve, At(curve, stored.LowestLoss));
        }

        CrossValidationCandidate[] candidates = Array.ConvertAll(Candidates, Candidate);
        CrossValidationPoint[] all = [.. candidates.SelectMany(candidate => candidate.Curve)];
        return new CrossValidationResult(
            candidates, NumberOfFolds, Rule, At(all, LowestLoss), At(all, OneStandardError))
        { Metric = Metric };
    }
}
