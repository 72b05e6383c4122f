using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Selection;

namespace Microsoft.ML.Proximal;

/// <summary>The held-out loss at one choice of penalties.</summary>
public sealed class CrossValidationPoint
{
    internal CrossValidationPoint(Penalties penalties, double loss, double standardError)
    {
        Penalties = penalties;
        Loss = loss;
        StandardError = standardError;
    }

    /// <summary>The L1 penalty.</summary>
    public double L1Regularization => Penalties.L1;

    /// <summary>The L2 penalty.</summary>
    public double L2Regularization => Penalties.L2;

    /// <summary>Whether the penalties are on standardized weights.</summary>
    public bool Standardized => Penalties.Standardize;

    /// <summary>
    /// The weighted mean loss of the held-out rows, each scored by the model that was fitted without its fold. Under another
    /// <see cref="CrossValidationMetric"/> it is 1 less the area or the accuracy, or the mean absolute error, so lower is always better.
    /// </summary>
    public double Loss { get; }

    /// <summary>The standard error of that mean, from its spread between the folds.</summary>
    public double StandardError { get; }

    internal Penalties Penalties { get; }
}

/// <summary>One kind of penalty that was tried at several strengths, such as the lasso or ridge, standardized or not.</summary>
public sealed class CrossValidationCandidate
{
    internal CrossValidationCandidate(CrossValidationPoint[] curve, CrossValidationPoint lowestLoss)
    {
        Curve = Array.AsReadOnly(curve);
        LowestLoss = lowestLoss;
    }

    /// <summary>Its curve, from the strongest penalties to the weakest.</summary>
    public IReadOnlyList<CrossValidationPoint> Curve { get; }

    /// <summary>The lowest point of that curve.</summary>
    public CrossValidationPoint LowestLoss { get; }
}

/// <summary>The cross-validation curves, and the choice made from them.</summary>
public sealed class CrossValidationResult
{
    internal CrossValidationResult(
        CrossValidationCandidate[] candidates, int numberOfFolds, SelectionRule rule, CrossValidationPoint lowestLoss, CrossValidationPoint oneStandardError)
    {
        Candidates = Array.AsReadOnly(candidates);
        NumberOfFolds = numberOfFolds;
        Rule = rule;
        LowestLoss = lowestLoss;
        OneStandardError = oneStandardError;
        Curve = candidates.First(candidate => candidate.Curve.Contains(Selected)).Curve;
    }

    /// <summary>The curve that holds the chosen point, from the strongest penalty to the weakest.</summary>
    public IReadOnlyList<CrossValidationPoint> Curve { get; }

    /// <summary>All that was tried. There is one candidate, unless L2 or standardization was tuned.</summary>
    public IReadOnlyList<CrossValidationCandidate> Candidates { get; }

    /// <summary>The number of folds used, which is less than asked for if a class is rare.</summary>
    public int NumberOfFolds { get; }

    /// <summary>What the points' <see cref="CrossValidationPoint.Loss"/> measures.</summary>
    public CrossValidationMetric Metric { get; internal init; }

    /// <summary>The rule that made the choice.</summary>
    public SelectionRule Rule { get; }

    /// <summary>The point that <see cref="SelectionRule.LowestLoss"/> picks.</summary>
    public CrossValidationPoint LowestLoss { get; }

    /// <summary>The point that <see cref="SelectionRule.OneStandardError"/> picks.</summary>
    public CrossValidationPoint OneStandardError { get; }

    /// <summary>The point that was chosen.</summary>
    public CrossValidationPoint Selected => Rule == SelectionRule.LowestLoss ? LowestLoss : OneStandardError;
}
