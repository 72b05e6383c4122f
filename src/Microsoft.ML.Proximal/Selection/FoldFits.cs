using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>What the folds found at one penalty.</summary>
internal sealed class FoldFits
{
    private readonly double[] _shares;
    private readonly double[] _trimmedLosses;

    public FoldFits(double strength, Fold[] folds, IReadOnlyList<Solution> solutions, HeldOutLoss[] losses, bool isSaturated)
    {
        double total = folds.Sum(fold => fold.HeldOutWeight);
        double[] ofInliers = Array.ConvertAll(losses, loss => loss.OfInliers);
        _shares = Array.ConvertAll(folds, fold => fold.HeldOutWeight / total);
        _trimmedLosses = Array.ConvertAll(losses, loss => loss.Trimmed);

        Points = [.. solutions.Select(solution => solution.Evaluation.Point)];
        Failures = [.. solutions.Select(solution => solution.Converged ? (FitStopReason?)null : solution.StopReason)];
        IsSaturated = isSaturated;
        TrimmedLoss = Mean(_trimmedLosses);
        InlierLoss = Mean(ofInliers);
        Summary = new CrossValidationPoint(strength, Mean(Array.ConvertAll(losses, loss => loss.Mean)), StandardError(ofInliers));
    }

    public CrossValidationPoint Summary { get; }

    /// <summary>The held-out loss less a constant, by which penalties are compared.</summary>
    public double TrimmedLoss { get; }

    /// <summary>The held-out loss without outliers, beside which a difference is large or small.</summary>
    public double InlierLoss { get; }

    public Point[] Points { get; }

    /// <summary>For each fold, why it did not converge, or null if it did.</summary>
    public FitStopReason?[] Failures { get; }

    /// <summary>Whether every fold's training loss is next to nothing.</summary>
    public bool IsSaturated { get; }

    /// <summary>The standard error of the difference between two held-out losses. Pairing the folds makes it small.</summary>
    public double StandardErrorAgainst(FoldFits other) => StandardError(Vectors.Minus(_trimmedLosses, other._trimmedLosses));

    private double Mean(double[] byFold) => Vectors.Dot(_shares, byFold);

    private double StandardError(double[] byFold)
    {
        double mean = Mean(byFold);
        return Math.Sqrt(Mean(Array.ConvertAll(byFold, value => (value - mean) * (value - mean))) / (byFold.Length - 1));
    }
}
