using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Optimization;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>
/// Names the features that have extreme values. Such a value either makes a <see cref="ScoreLimit"/> matter to the cross-validation,
/// or makes up most of its feature's variance, so that the penalty keeps the feature out of the fold that lacks it.
/// </summary>
internal static class ExtremeValues
{
    /// <summary>A limit matters where it takes this share of the held-out loss off. A smaller change does not move the choice.</summary>
    private const double NoticeableShare = 0.01;

    /// <summary>A feature is blamed for that beside the worst one if it moves a score by this share of what that does.</summary>
    private const double BlamedShare = 0.5;

    /// <summary>
    /// A value that inflates its feature's variance is extreme this many ranges beyond the others. Long tails seldom are.
    /// </summary>
    private const double ExtremeRanges = 4;

    /// <summary>A feature whose range is more deviations wide is rare, as most words are, and its few values set no norm.</summary>
    private const double RareRange = 20;

    /// <summary>Each warning takes a line, so only the worst features get one.</summary>
    private const int MostWarnings = 5;

    /// <summary>Returns a warning for each such feature. It takes a pass if there is any suspect.</summary>
    /// <param name="data">The data.</param>
    /// <param name="folds">The folds.</param>
    /// <param name="chosen">Their fits at the chosen penalties.</param>
    public static IEnumerable<string> Warnings(TrainingSet data, Fold[] folds, FoldFits chosen)
    {
        int width = data.SolverWidth;
        ILookup<int, double> LimitedWeights(int fold) => chosen.Points[fold].Slots.Zip(chosen.Points[fold].Values)
            .Where(_ => chosen.ForgivenLosses[fold] > NoticeableShare * chosen.Scale)
            .ToLookup(pair => pair.First % width, pair => Math.Abs(pair.Second));

        ILookup<int, double>[] limited = Array.ConvertAll(Vectors.Range(folds.Length), LimitedWeights);
        Dictionary<int, double>[] narrow = Array.ConvertAll(folds, data.NarrowFeatures);
        int[] suspects = [.. limited.SelectMany(own => own.Select(weights => weights.Key)).Union(narrow.SelectMany(own => own.Keys))];
        if (suspects.Length == 0)
        {
            return [];
        }

        FoldRanges[][] ranges = data.Rows.Answer(new RangesPass(new ColumnSelection(width, suspects), folds), data.Workers).ByFold;
        IEnumerable<Extreme> FoundIn(int fold)
        {
            Extreme[] all = [.. suspects.Zip(ranges[fold], (feature, own) => new Extreme(feature, own))];
            IEnumerable<Extreme> inflating = all.Where(extreme =>
                narrow[fold].TryGetValue(extreme.Feature, out double deviation) && InflatesVariance(extreme, deviation, folds[fold]));
            return BlamedForLimit(all, limited[fold]).Concat(inflating);
        }

        return Vectors.Range(folds.Length)
            .SelectMany(FoundIn)
            .OrderByDescending(extreme => extreme.Overhang / extreme.Ranges.Training.Width)
            .DistinctBy(extreme => extreme.Feature)
            .Take(MostWarnings)
            .Select(extreme => Describe(data, extreme));
    }

    private static IEnumerable<Extreme> BlamedForLimit(Extreme[] all, ILookup<int, double> weights)
    {
        double ScoreChange(Extreme extreme) => weights[extreme.Feature].DefaultIfEmpty().Max() * extreme.Overhang;

        double worst = all.Max(ScoreChange);
        return all.Where(extreme => worst > 0 && ScoreChange(extreme) >= BlamedShare * worst);
    }

    private static bool InflatesVariance(Extreme extreme, double deviation, Fold fold)
    {
        double range = extreme.Ranges.Training.Width;
        return extreme.Overhang > (ExtremeRanges + fold.Extrapolation) * range && range < RareRange * deviation;
    }

    private static string Describe(TrainingSet data, Extreme extreme)
    {
        Interval usual = extreme.Ranges.Training;
        Interval heldOut = extreme.Ranges.HeldOut;
        double value = heldOut.Greatest - usual.Greatest > usual.Least - heldOut.Least ? heldOut.Greatest : heldOut.Least;
        string name = data.Problem.Features[data.Merged?.Columns.Kept[extreme.Feature] ?? extreme.Feature];
        return Invariant(
            $"The feature '{name}' has an extreme value, {value:G6}, where other rows lie from {usual.Least:G6} to {usual.Greatest:G6}. ")
            + "Cross-validation limited its effect on the choice of penalty, but it still pulls on the weights, and predictions for such "
            + "rows can be far off. Correct the value, or cap or transform the feature.";
    }

    /// <summary>A feature and its ranges in one fold.</summary>
    private sealed record Extreme(int Feature, FoldRanges Ranges)
    {
        public double Overhang => Ranges.Training.Overhang(Ranges.HeldOut);
    }
}
