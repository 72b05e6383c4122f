using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Inputs;

/// <summary>The user's <see cref="FitSettings.Fusions"/> as lists of slots.</summary>
internal static class FusionLists
{
    /// <summary>The lists that add something to the penalty.</summary>
    /// <exception cref="ArgumentException">A name is unknown, or a list overlaps another or a group.</exception>
    public static int[][] Of(FeatureNames names, FitSettings settings)
    {
        const string Option = nameof(settings.Fusions);
        int[][] lists = Array.ConvertAll(settings.Fusions, list => list.SelectMany(name => names.Find(name, Option)).ToArray());
        int[] all = [.. lists.SelectMany(list => list)];
        int[] repeated = [.. all.CountBy(slot => slot).Where(count => count.Value > 1).Select(count => count.Key)];
        int[] grouped = [.. all.Intersect(names.Find(settings.Groups.SelectMany(group => group), nameof(settings.Groups)))];
        Ensure.That(repeated.Length == 0, $"must not overlap, but they hold {names.List(repeated)} more than once", Option);
        Ensure.That(grouped.Length == 0, $"must not overlap Groups, but both hold {names.List(grouped)}", Option);
        Ensure.That(
            all.Length == 0 || !settings.GroupClasses, "must not overlap a group, but GroupClasses puts every feature into one", Option);
        return Array.FindAll(lists, list => list.Length > 1 && settings.FusionFactor > 0);
    }

    /// <summary>What keeps together, in a refit, each run of a list's weights that is fused and not 0.</summary>
    public static IEnumerable<Chain> Runs(int[] list, double[] weights)
    {
        for (int first = 0, end; first < list.Length; first = end)
        {
            double value = weights[list[first]];
            end = first + list.Skip(first).TakeWhile(slot => weights[slot] == value).Count();
            if (end - first > 1 && value != 0)
            {
                yield return new Chain(list[first..end]) { IsLevel = true };
            }
        }
    }
}
