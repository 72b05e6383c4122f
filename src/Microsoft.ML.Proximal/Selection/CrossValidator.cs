using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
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

    /// <summary>Applies the user's rule to finished searches, given the fits that count as the best.</summary>
    public static (FoldFits Chosen, CrossValidationResult Validation) Conclude(
        PenaltySearch[] searches, FoldFits lowest, FitSettings settings)
    {
        FoldFits simplest = searches.Select(search => search.StrongestNear(lowest)).OfType<FoldFits>().MinBy(fits => fits.NonZeros)
            ?? lowest;
        CrossValidationCandidate[] curves = Array.ConvertAll(searches, search => search.Describe());
        var validation = new CrossValidationResult(curves, lowest.Points.Length, settings.Rule, lowest.Summary, simplest.Summary)
        {
            Metric = settings.Metric,
        };
        return (settings.Rule == SelectionRule.LowestLoss ? lowest : simplest, validation);
    }

    public static FoldFits Lowest(PenaltySearch[] searches) => searches.Select(search => search.Lowest).MinBy(fits => fits.Loss)!;

    /// <summary>
    /// The universal penalty <c>σ√(2 log 2p / n)</c>, which is about the largest gradient that features of pure noise have.
    /// </summary>
    public static double Universal(ModelState model, FitSettings settings, RowCensus census, int width)
    {
        double rows = settings.Folds.WeightsAreCounts ? census.TotalWeight : census.EffectiveRows;
        return PathStart.Ceiling(model) * Math.Sqrt(2 * Math.Log(2.0 * width) / rows);
    }

    /// <summary>The choice where no two folds can be made.</summary>
    public static PenaltyChoice ChooseWithoutFolds(double universal, FitSettings settings, RowCensus census)
    {
        double nearest = settings.L1Values.DefaultIfEmpty(universal).MinBy(l1 => Math.Abs(l1 - universal));
        double strength = settings.L1Regularization ?? nearest;
        return new PenaltyChoice(settings.Penalties with { L1 = strength }) { Warnings = [.. ChoiceWarnings.WithoutFolds(settings, census, strength)] };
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
            whole.Models[0].Regularizer = data.Regularizer(whole.Models[0].Scales, settings.Penalties);
            return ChooseWithoutFolds(Universal(whole.Models[0], settings, data.Census, data.Width), settings, data.Census);
        }

        // The more L2 a candidate has, the dearer it is. Ridge, and on wide data the elastic net, get only the scaling that leads so far.
        PenaltySearch[] searches = [];
        bool leavesOutRidge = false;
        int RoundOf(Candidate candidate) => candidate.IsRidge ? 2 : candidate.L2Rate > 0 && data.IsWide ? 1 : 0;
        foreach (IGrouping<int, Candidate> round in candidates.GroupBy(RoundOf).OrderBy(round => round.Key))
        {
            Candidate[] wanted = [.. round.Where(candidate => searches.Length == 0 || candidate.Origin.Standardize == Lowest(searches).Summary.Standardized)];
            if (searches.Length > 0 && wanted is [{ IsRidge: true, Origin.L1: 0 }])
            {
                bool isPromising = !data.IsWide || HasGainedFromL2(searches);
                leavesOutRidge = isPromising && !data.AllowsDenseModels;
                wanted = isPromising && !leavesOutRidge ? wanted : [];
            }

            searches = [.. searches, .. Search(wanted, whole, folds, data, monitor)];
        }

        (FoldFits chosen, CrossValidationResult validation) = Conclude(searches, Lowest(searches), settings);
        return new PenaltyChoice(chosen.Summary.Penalties)
        {
            Validation = validation,
            Start = Point.Combine(
                chosen.Points, Vectors.Filled(folds.Length, 1.0 / folds.Length), whole.Models[0].Regularizer.Width) with
            { Model = 0 },
            Warnings =
            [
                .. ChoiceWarnings.Of(data, [.. searches.SelectMany(search => search.Curve)], leavesOutRidge),
                .. ExtremeValues.Warnings(data, folds, chosen.ByLoss),
            ],
        };
    }

    /// <summary>Whether an elastic net, if the last search was one, has clearly beaten the searches before it.</summary>
    private static bool HasGainedFromL2(PenaltySearch[] searches)
    {
        FoldFits last = searches[^1].Lowest;
        if (searches.Length == 1 || last.Summary.L2Regularization == 0)
        {
            return true;
        }

        FoldFits lasso = Lowest(searches[..^1]);
        return lasso.Loss - last.Loss > last.StandardErrorAgainst(lasso);
    }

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
        PenaltySearch[] searches = Array.ConvertAll(candidates, candidate => new PenaltySearch(candidate, settings.Rule));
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
            Trial[][] trials = Array.ConvertAll(searches, search => search.Next(paths.Lanes));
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
}
