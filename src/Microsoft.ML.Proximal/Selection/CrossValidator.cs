using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>Chosen penalties.</summary>
/// <param name="Penalties">The penalties.</param>
internal sealed record PenaltyChoice(Penalties Penalties)
{
    /// <summary>The cross-validation that chose them, if there was one.</summary>
    public CrossValidationResult? Validation { get; init; }

    /// <summary>A point near their solution, if one is known.</summary>
    public Point? Start { get; init; }

    /// <summary>What the user should know about the choice.</summary>
    public string[] Warnings { get; init; } = [];
}

/// <summary>Chooses the penalties that the user has left open.</summary>
internal static class CrossValidator
{
    /// <summary>The <see cref="Accuracy.PenaltyShare"/> of ridge's trials, which lie a decade apart.</summary>
    private const double RidgeShare = 0.1;

    /// <summary>Makes the choice.</summary>
    /// <param name="whole">The solver for all rows. It is left with the regularizer of the choice.</param>
    /// <param name="data">The data.</param>
    /// <param name="monitor">Where progress goes.</param>
    public static PenaltyChoice Choose(ProximalNewton whole, TrainingSet data, FitMonitor monitor)
    {
        ModelState model = whole.Models[0];
        Candidate[] candidates = Candidates.Of(whole, data);
        PenaltyChoice choice = Choose(candidates, whole, data, monitor);
        if (data.Settings.Tunes)
        {
            model.Regularizer = data.Regularizer(model.Scales, choice.Penalties);
        }

        return choice;
    }

    private static PenaltyChoice Choose(Candidate[] candidates, ProximalNewton whole, TrainingSet data, FitMonitor monitor)
    {
        FitSettings settings = data.Settings;
        if (settings.L1Values.Length == 0 && Array.TrueForAll(candidates, candidate => candidate.Grid is [0]))
        {
            return new PenaltyChoice(settings.Penalties);
        }

        Fold[] folds = data.Folds();
        if (folds.Length == 0)
        {
            return ChooseWithoutFolds(whole.Models[0], data);
        }

        // Ridge is by far the dearest, and is tried only with the scaling that has done better under L1. Without L1, every weight is
        // in the working set, whose Gram matrix a stream has to hold.
        PenaltySearch[] searches = Search(Array.FindAll(candidates, candidate => !candidate.IsRidge), whole, folds, data, monitor);
        Candidate[] ridges = Array.FindAll(candidates, candidate => candidate.IsRidge);
        bool leavesOutRidge = false;
        if (searches.Length > 0)
        {
            ridges = Array.FindAll(ridges, ridge => ridge.Origin.Standardize == Lowest(searches).Summary.Standardized);
            leavesOutRidge = ridges is [{ Origin.L1: 0 }] && !data.AllowsDenseModels(folds.Length);
        }

        searches = [.. searches, .. Search(leavesOutRidge ? [] : ridges, whole, folds, data, monitor)];
        FoldFits lowest = Lowest(searches);
        FoldFits simplest = searches.Select(search => search.StrongestNear(lowest)).OfType<FoldFits>().MinBy(fits => fits.NonZeros) ?? lowest;
        FoldFits chosen = settings.Rule == SelectionRule.LowestLoss ? lowest : simplest;
        CrossValidationCandidate[] curves = Array.ConvertAll(searches, search => search.Describe());
        return new PenaltyChoice(chosen.Summary.Penalties)
        {
            Validation = new CrossValidationResult(curves, folds.Length, settings.Rule, lowest.Summary, simplest.Summary),
            Start = Point.Combine(chosen.Points, Vectors.Filled(folds.Length, 1.0 / folds.Length), whole.Models[0].Regularizer.Width) with { Model = 0 },
            Warnings =
            [
                .. ChoiceWarnings.Of(data, [.. searches.SelectMany(search => search.Curve)], leavesOutRidge),
                .. ExtremeValues.Warnings(data, folds, chosen),
            ],
        };
    }

    private static FoldFits Lowest(PenaltySearch[] searches) => searches.Select(search => search.Lowest).MinBy(fits => fits.TrimmedLoss)!;

    /// <summary>Searches some candidates: together where passes are dear, and else each in a working set of its own.</summary>
    private static PenaltySearch[] Search(Candidate[] candidates, ProximalNewton whole, Fold[] folds, TrainingSet data, FitMonitor monitor)
    {
        if (candidates.Length == 0)
        {
            return [];
        }

        FitSettings settings = data.Settings;
        Accuracy rough = candidates[0].IsRidge ? settings.Accuracy with { PenaltyShare = RidgeShare } : settings.Accuracy.Rough();
        Accuracy accuracy = settings.L1Values.Length > 0 ? settings.Accuracy : rough;
        PenaltySearch[] searches = Array.ConvertAll(candidates, candidate => new PenaltySearch(candidate, settings.Rule, whole.Models[0].Regularizer.Width));
        foreach (PenaltySearch[] together in searches.Chunk(data.SharesPasses ? searches.Length : 1))
        {
            Run(together, new FoldPaths(data, whole.Risk.Loss, folds, together.Length, accuracy, monitor));
        }

        return searches;
    }

    /// <summary>Runs searches in step, until none has anything left to try.</summary>
    private static void Run(PenaltySearch[] searches, FoldPaths paths)
    {
        while (true)
        {
            Trial[][] trials = paths.Affordable(Array.ConvertAll(searches, search => search.Next(paths.Lanes)));
            if (Array.TrueForAll(trials, own => own.Length == 0))
            {
                return;
            }

            foreach ((PenaltySearch search, FoldFits[] fits) in searches.Zip(paths.Fit(trials)))
            {
                search.Record(fits);
            }
        }
    }

    // The universal penalty σ√(2 log 2p / n) is about the largest gradient that features of pure noise have.
    private static PenaltyChoice ChooseWithoutFolds(ModelState model, TrainingSet data)
    {
        FitSettings settings = data.Settings;
        model.Regularizer = data.Regularizer(model.Scales, settings.Penalties);
        double rows = settings.Folds.WeightsAreCounts ? data.SampleSize : data.Census.EffectiveRows;
        double universal = PathStart.Ceiling(model) * Math.Sqrt(2 * Math.Log(2 * data.Width) / rows);
        double nearest = settings.L1Values.DefaultIfEmpty(universal).MinBy(l1 => Math.Abs(l1 - universal));
        double strength = settings.L1Regularization ?? nearest;
        return new PenaltyChoice(settings.Penalties with { L1 = strength }) { Warnings = [.. ChoiceWarnings.WithoutFolds(data, strength)] };
    }
}
