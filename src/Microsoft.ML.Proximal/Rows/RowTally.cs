using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>All that reading the rows shows, beside the answer to a pass.</summary>
/// <param name="Census">The usable rows.</param>
/// <param name="Skipped">The rows with missing values.</param>
/// <param name="Piles">What has been dealt to each pile. There are none without cross-validation.</param>
internal sealed record RowTally(RowCensus Census, SkippedRows Skipped, Pile[] Piles) : IPortableSums
{
    /// <summary>The number of rows, usable or not.</summary>
    public long RowsRead { get; set; }

    /// <summary>A tally of no rows, to add others to.</summary>
    public static RowTally Empty(FeatureNames features, Loss loss, FoldSettings? folds) =>
        new(new RowCensus(loss.NeedsLabelCounts, features.Count), new SkippedRows(features), folds is null ? [] : new FoldDealer(folds, loss).Piles);

    public void Exchange(SumChannel channel)
    {
        RowsRead = (long)channel.Sum(RowsRead);
        Census.Exchange(channel);
        Skipped.Exchange(channel);
        Array.ForEach(Piles, pile => pile.Exchange(channel));
    }

    /// <summary>Says why there is no usable row.</summary>
    public InvalidOperationException NoRows()
    {
        if (Skipped.Count > 0)
        {
            return new InvalidOperationException(
                $"No rows are left to train on: all {Skipped.Count} have NaN or infinite values, in {Skipped.Places}. "
                + "Fill them in with ReplaceMissingValues, or leave those features out.");
        }

        return new InvalidOperationException(
            RowsRead > 0 ? "There are no rows to train on: all row weights are 0." : "The training data has no rows.");
    }
}
