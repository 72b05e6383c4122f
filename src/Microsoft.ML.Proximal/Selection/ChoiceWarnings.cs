using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Words what the user should know about a choice of penalties.</summary>
internal static class ChoiceWarnings
{
    /// <summary>Whole row weights whose mean is this many times the least of them look like counts.</summary>
    private const double CountLikeWeight = 1.5;

    /// <summary>Data looks like text with this many features for each row, of which at most this share is not 0 in a row.</summary>
    private const double TextFeaturesPerRow = 2, TextDensity = 0.02;

    public static IEnumerable<string> Of(TrainingSet data, FoldFits[] tried, bool leftOutRidge)
    {
        foreach (string warning in AboutFolds(data.FoldsWanted, tried, data.Settings, data.Census))
        {
            yield return warning;
        }

        if (leftOutRidge)
        {
            yield return "TuneL2 did not try L2 without L1, as the weights are too many for that.";
        }

        if (!data.Settings.Tunes && LooksLikeText(data))
        {
            yield return "The features look like text, which L2 or unstandardized penalties often predict better. "
                + "Set CrossValidation.TuneL2 and CrossValidation.TuneStandardization to try them.";
        }
    }

    public static IEnumerable<string> AboutFolds(int wanted, FoldFits[] tried, FitSettings settings, RowCensus census)
    {
        int folds = tried[0].Points.Length;
        if (folds < wanted)
        {
            yield return $"Cross-validation used {folds} folds instead of {wanted}, "
                + "as there are too few rows, sampling keys or rows of a class for more.";
        }

        for (int fold = 0; fold < folds; fold++)
        {
            FoldFits[] failed = Array.FindAll(tried, fits => fits.Failures[fold] is not null);
            if (failed.Length > 0)
            {
                yield return Invariant($"Fold {fold + 1} of {folds} did not converge at {failed.Length} of its {tried.Length} penalties, ")
                    + Invariant($"first at L1 = {failed[0].Summary.L1Regularization:G4} ({failed[0].Failures[fold]}).");
            }
        }

        if (LooksLikeCounts(settings, census))
        {
            yield return AboutCounts;
        }
    }

    public static IEnumerable<string> WithoutFolds(FitSettings settings, RowCensus census, double strength)
    {
        const string TooFew = "There are too few rows, sampling keys or rows of a class";
        yield return settings.L1Regularization is null
            ? Invariant($"{TooFew} to choose the L1 penalty by cross-validation. ")
                + Invariant($"It was set to {strength:G4}, which keeps out features of pure noise. Set L1Regularization for another.")
            : $"{TooFew} for cross-validation, so L2Regularization and Standardize were not tuned.";

        if (LooksLikeCounts(settings, census))
        {
            yield return AboutCounts;
        }
    }

    // A table of counts has each kind of row once, so holding a row out hides its whole kind.
    private static string AboutCounts =>
        "The row weights are whole numbers. If they count identical rows, set CrossValidation.WeightsAreCounts: "
        + "otherwise each row is held out with all its copies, and the chosen penalty can be far too strong.";

    private static bool LooksLikeCounts(FitSettings settings, RowCensus census) =>
        settings.Folds is { WeightsAreCounts: false, Scheme: FoldScheme.Shuffled }
        && census.HasWholeWeights
        && census.Copies >= CountLikeWeight * census.Rows;

    private static bool LooksLikeText(TrainingSet data) =>
        data.Width >= TextFeaturesPerRow * data.Census.Rows && data.Census.NonZeros <= TextDensity * data.Width * data.Census.Rows;
}
