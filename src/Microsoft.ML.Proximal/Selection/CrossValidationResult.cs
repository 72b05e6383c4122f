namespace Microsoft.ML.Proximal;

/// <summary>The held-out loss at one L1 penalty.</summary>
public sealed class CrossValidationPoint
{
    internal CrossValidationPoint(double l1Regularization, double loss, double standardError) =>
        (L1Regularization, Loss, StandardError) = (l1Regularization, loss, standardError);

    /// <summary>The penalty.</summary>
    public double L1Regularization { get; }

    /// <summary>The weighted mean loss of all rows, each scored by the model that was fitted without its fold.</summary>
    public double Loss { get; }

    /// <summary>The standard error of that mean, from its spread between the folds.</summary>
    public double StandardError { get; }
}

/// <summary>The cross-validation curve, and the choice made from it.</summary>
public sealed class CrossValidationResult
{
    internal CrossValidationResult(CrossValidationPoint[] curve, int numberOfFolds, SelectionRule rule, CrossValidationPoint lowestLoss, CrossValidationPoint oneStandardError) =>
        (Curve, NumberOfFolds, Rule, LowestLoss, OneStandardError) = (Array.AsReadOnly(curve), numberOfFolds, rule, lowestLoss, oneStandardError);

    /// <summary>The curve, from the strongest penalty to the weakest.</summary>
    public IReadOnlyList<CrossValidationPoint> Curve { get; }

    /// <summary>The number of folds used, which is less than asked for if a class is rare.</summary>
    public int NumberOfFolds { get; }

    /// <summary>The rule that made the choice.</summary>
    public SelectionRule Rule { get; }

    /// <summary>The point that <see cref="SelectionRule.LowestLoss"/> picks.</summary>
    public CrossValidationPoint LowestLoss { get; }

    /// <summary>The point that <see cref="SelectionRule.OneStandardError"/> picks.</summary>
    public CrossValidationPoint OneStandardError { get; }

    /// <summary>The point that was chosen.</summary>
    public CrossValidationPoint Selected => Rule == SelectionRule.LowestLoss ? LowestLoss : OneStandardError;
}
