using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Clients;

/// <summary>One fit's rows on a cluster. It has them dealt to the same folds as one machine would deal all shards in a row.</summary>
internal sealed class ClusterStore(ShardConnection shards, Job job, FeatureNames features, Loss loss, FitMonitor monitor) : IRowStore
{
    private long[] _rowsByShard = new long[shards.Names.Length];

    public int Surveys { get; private set; }

    public RowTally Tally
    {
        get => field ?? throw new InvalidOperationException("The rows have not been opened.");
        private set;
    }

    public FoldSurvey Survey(FoldScheme scheme)
    {
        Surveys++;
        Surveyed[] surveys = shards.WaitAll(shards.AskAll<Surveyed>(_ => new Survey(job)));
        _rowsByShard = Array.ConvertAll(surveys, survey => survey.Rows);
        return new FoldSurvey(_rowsByShard.Sum(), [.. surveys.SelectMany(survey => survey.Keys).Distinct()]);
    }

    public (RowSource Rows, Origin Origin) Open(FoldSettings? folds, bool wantsRows, bool readsAgain)
    {
        Pile[] piles = folds is null ? [] : new FoldDealer(folds, loss).Piles;
        Tally = new RowTally(new RowCensus(loss.NeedsLabelCounts, features.Count), new SkippedRows(features), piles);
        FoldsData?[] byShard = folds is null ? new FoldsData?[shards.Names.Length] : [.. Deal(folds)];
        var rows = new ClusterRows(shards, (shard, pass, isFirst) => new Sum(job, byShard[shard], pass, readsAgain, isFirst), Tally, monitor);

        // Without a usable row, the first pass will say why there is none.
        IEnumerable<OriginData?> origins = shards.Names.Select((_, shard) => shards.Wait(shards.Ask<Located>(shard, new Locate(job))).Origin);
        return (rows, origins.OfType<OriginData>().FirstOrDefault()?.ToOrigin(features.Count) ?? new Origin(new ColumnSelection(features.Count, null), 0));
    }

    public void Dispose() => shards.Dispose();

    /// <summary>Finds where the dealer stands at the start of each shard.</summary>
    private IEnumerable<FoldsData> Deal(FoldSettings folds)
    {
        // Only a shuffle goes on from one shard to the next, and none follows the last.
        int handovers = folds.NeedsSurvey ? 0 : shards.Names.Length - 1;
        var own = FoldsData.Of(folds, 0, null);
        shards.WaitAll([.. Enumerable.Range(0, handovers).Select(shard => shards.Ask<Dealt>(shard, new Deal(job, own)))]);
        Surveys += Math.Sign(handovers);

        for (int shard = 0; shard < shards.Names.Length; shard++)
        {
            yield return own;
            DealerData? dealer = shard < handovers ? shards.Wait(shards.Ask<Dealt>(shard, new Deal(job, own))).Dealer : null;
            own = FoldsData.Of(folds, own.FirstRow + _rowsByShard[shard], dealer);
        }
    }
}
