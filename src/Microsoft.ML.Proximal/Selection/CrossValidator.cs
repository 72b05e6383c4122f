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

        // Without L1 every weight is in the working set, whose Gram matrix a stream has to hold.
        int width = whole.Models[0].Regularizer.Width;
        bool leavesOutRidge = settings.TuneL2 && candidates[0].Grid[0] > 0 && !data.AllowsDenseModels(folds.Length * candidates.Length);
        PenaltySearch[] searches = [.. candidates
            .Where(candidate => !leavesOutRidge || candidate.At(1).L1 > 0)
            .Select(candidate => new PenaltySearch(candidate, settings.Rule, width))];
        foreach (PenaltySearch[] together in searches.Chunk(data.SharesPasses ? searches.Length : 1))
        {
            Run(together, new FoldPaths(data, whole.Risk.Loss, folds, together.Length, monitor));
        }

        FoldFits lowest = searches.Select(search => search.Lowest).MinBy(fits => fits.TrimmedLoss)!;
        FoldFits simplest = searches.Select(search => search.StrongestNear(lowest)).OfType<FoldFits>().MinBy(fits => fits.NonZeros) ?? lowest;
        FoldFits chosen = settings.Rule == SelectionRule.LowestLoss ? lowest : simplest;
        CrossValidationCandidate[] curves = Array.ConvertAll(searches, search => search.Describe());
        return new PenaltyChoice(chosen.Summary.Penalties)
        {
            Validation = new CrossValidationResult(curves, folds.Length, settings.Rule, lowest.Summary, simplest.Summary),
            Start = Point.Combine(chosen.Points, Vectors.Filled(folds.Length, 1.0 / folds.Length), width) with { Model = 0 },
            Warnings = [.. ChoiceWarnings.Of(data, [.. searches.SelectMany(search => search.Curve)], searches.Length < candidates.Length)],
        };
    }

    /// <summary>Runs searches in step, until none has anything left to try.</summary>
    private static void Run(PenaltySearch[] searches, FoldPaths paths)
    {
        while (true)
        {
            int room = paths.TrialsAtOnce();
            Trial[][] trials = Array.ConvertAll(searches, search => search.Next(room));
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
