using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>A chosen L1 penalty.</summary>
/// <param name="Strength">The penalty.</param>
/// <param name="Validation">The cross-validation that chose it, if there was one.</param>
/// <param name="Start">A point near its solution, if one is known.</param>
/// <param name="Warnings">What the user should know about the choice.</param>
internal sealed record PenaltyChoice(double Strength, CrossValidationResult? Validation, Point? Start, IEnumerable<string> Warnings);

/// <summary>Chooses the L1 penalty where the user has given none.</summary>
internal static class CrossValidator
{
    /// <summary>Whole row weights whose mean is this many times the least of them look like counts.</summary>
    private const double CountLikeWeight = 1.5;

    /// <summary>Makes the choice.</summary>
    /// <param name="whole">The solver for all rows.</param>
    /// <param name="data">The data.</param>
    /// <param name="monitor">Where progress goes.</param>
    public static PenaltyChoice Choose(ProximalNewton whole, TrainingSet data, FitMonitor monitor)
    {
        FitSettings settings = data.Settings;
        (double[] grid, int leadIn) = settings.GivenGrid is { } given ? (given, 0) : PathGrid.ForSearch(whole, data);
        if (grid is [0])
        {
            return new PenaltyChoice(0, null, null, []);
        }

        Fold[] folds = data.Folds();
        if (folds.Length == 0)
        {
            return ChooseWithoutFolds(whole.Models[0], data);
        }

        int width = whole.Models[0].Regularizer.Width;
        Accuracy accuracy = settings.GivenGrid is null ? settings.Accuracy.Rough() : settings.Accuracy;
        var search = new PenaltySearch(new FoldPaths(data, whole.Risk.Loss, folds, accuracy, monitor), grid, leadIn, width);
        if (settings.GivenGrid is null)
        {
            search.Search(settings.Rule);
        }
        else
        {
            search.TryAll();
        }

        CrossValidationPoint[] curve = [.. search.Curve.Select(fits => fits.Summary)];
        var result = new CrossValidationResult(curve, folds.Length, settings.Rule, search.Lowest.Summary, search.Simplest.Summary);
        FoldFits chosen = search.Curve.First(fits => fits.Summary == result.Selected);
        Point mean = Point.Combine(chosen.Points, Vectors.Filled(folds.Length, 1.0 / folds.Length), width);
        return new PenaltyChoice(result.Selected.L1Regularization, result, mean, [.. Warnings(data, search.Curve, folds.Length), .. CountWarnings(data)]);
    }

    // The universal penalty σ√(2 log 2p / n) is about the largest gradient that features of pure noise have.
    private static PenaltyChoice ChooseWithoutFolds(ModelState model, TrainingSet data)
    {
        double rows = data.Settings.Folds.WeightsAreCounts ? data.SampleSize : data.Census.EffectiveRows;
        double strength = PathStart.Ceiling(model) * Math.Sqrt(2 * Math.Log(2 * data.Width) / rows);
        string warning = "There are too few rows, sampling keys or rows of a class to choose the L1 penalty by cross-validation. "
            + Invariant($"It was set to {strength:G4}, which keeps out features of pure noise. Set L1Regularization for another.");
        return new PenaltyChoice(strength, null, null, [warning, .. CountWarnings(data)]);
    }

    private static IEnumerable<string> Warnings(TrainingSet data, IList<FoldFits> curve, int folds)
    {
        if (folds < data.Settings.Folds.Count)
        {
            yield return $"Cross-validation used {folds} folds instead of {data.Settings.Folds.Count}, "
                + "as there are too few rows, sampling keys or rows of a class for more.";
        }

        for (int fold = 0; fold < folds; fold++)
        {
            FoldFits[] failed = [.. curve.Where(fits => fits.Failures[fold] is not null)];
            if (failed.Length > 0)
            {
                yield return Invariant($"Fold {fold + 1} of {folds} did not converge at {failed.Length} of its {curve.Count} penalties, ")
                    + Invariant($"first at L1 = {failed[0].Summary.L1Regularization:G4} ({failed[0].Failures[fold]}).");
            }
        }
    }

    // A table of counts has each kind of row once, so holding a row out hides its whole kind.
    private static IEnumerable<string> CountWarnings(TrainingSet data)
    {
        RowCensus census = data.Census;
        FoldSettings folds = data.Settings.Folds;
        bool looksLikeCounts = census.HasWholeWeights && census.Copies >= CountLikeWeight * census.Rows;
        if (looksLikeCounts && !folds.WeightsAreCounts && !folds.HasKeys)
        {
            yield return "The row weights are whole numbers. If they count identical rows, set CrossValidation.WeightsAreCounts: "
                + "otherwise each row is held out with all its copies, and the chosen penalty can be far too strong.";
        }
    }
}
