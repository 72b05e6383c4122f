using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Selection;

/// <summary>
/// Judges models by a <see cref="CrossValidationMetric"/> other than the loss. Lower is better, so a share that is right is taken from
/// 1.
/// </summary>
internal static class HeldOutMetric
{
    /// <summary>Returns the error of each model on its fold's held-out rows, from one pass.</summary>
    public static double[] Of(
        RowSource rows, Loss loss, CrossValidationMetric metric, (LinearModel Model, Fold Fold)[] models, Workers workers)
    {
        Outcome outcome = metric switch
        {
            CrossValidationMetric.AreaUnderRocCurve => Outcome.ScoreByClass,
            CrossValidationMetric.Accuracy => Outcome.Misclassified,
            _ => Outcome.AbsoluteError,
        };
        var pass = new JointPass<OutcomeSums>(
            Array.ConvertAll(models, own => new OutcomePass(loss, own.Model, own.Fold.HeldOut!.Value, outcome)));
        return [.. rows.Answer(pass, workers).Answers.Zip(models, (sums, own) => outcome == Outcome.ScoreByClass
            ? MisrankedShare(sums.First.ToArray(), sums.Second.ToArray())
            : sums.Total / own.Fold.HeldOutWeight)];
    }

    /// <summary>The share of pairs of a negative and a positive row in which the negative scores higher. A tie counts half.</summary>
    private static double MisrankedShare((double Score, double Weight)[] negatives, (double Score, double Weight)[] positives)
    {
        double misranked = 0;
        double below = 0;
        int next = 0;
        foreach ((double score, double weight) in negatives)
        {
            for (; next < positives.Length && positives[next].Score < score; next++)
            {
                below += positives[next].Weight;
            }

            double tied = next < positives.Length && positives[next].Score == score ? positives[next].Weight : 0;
            misranked += weight * (below + (tied / 2));
        }

        double pairs = negatives.Sum(count => count.Weight) * positives.Sum(count => count.Weight);
        return pairs > 0 ? misranked / pairs : 0.5;
    }
}
