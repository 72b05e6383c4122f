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
        Surveyed[] surveys = shards.Wait(shards.AskEach<Surveyed>(_ => new Survey(job)));
        _rowsByShard = Array.ConvertAll(surveys, survey => survey.Rows);
        return new FoldSurvey(_rowsByShard.Sum(), [.. surveys.SelectMany(survey => survey.Keys).Distinct()]);
    }

    public (RowSource Rows, Origin Origin) Open(FoldSettings? folds, RowKeeping keeping)
    {
        Tally = RowTally.Empty(features, loss, folds);
        FoldsData?[] byShard = folds is null ? new FoldsData?[shards.Names.Length] : [.. Deal(folds)];
        bool keepsRows = keeping.WantsRows || keeping.ReadsAgain;
        ReadingPlan[] plans =
            Array.ConvertAll(shards.Runs, run => new ReadingPlan(job, shards.Names[run], run.Start.Value, byShard[run], keepsRows));
        var rows = new ClusterRows(shards, plans, features.Count, Tally, monitor);

        // Without a usable row, the first pass will say why there is none.
        IEnumerable<OriginData?> origins = shards.Names.Select((_, shard) => AskOne<Located>(shard, new Locate(job)).Origin);
        return (rows, origins.OfType<OriginData>().FirstOrDefault()?.ToOrigin(features.Count) ?? new Origin(new ColumnSelection(features.Count, null), 0));
    }

    public void Dispose() => shards.Dispose();

    private TReply AskOne<TReply>(int shard, Question question)
        where TReply : Reply => shards.Wait(shards.AskEach<TReply>(other => other == shard ? question : null))[0];

    /// <summary>Finds where the dealer stands at the start of each shard.</summary>
    private FoldsData[] Deal(FoldSettings folds)
    {
        // Only a shuffle goes on from one shard to the next. Keys keep their piles, so the dealer that has seen all serves every shard.
        int count = shards.Names.Length;
        bool sharesLast = folds.Scheme == FoldScheme.SamplingKeys && count > 1;
        int handovers = folds.NeedsSurvey ? 0 : sharesLast ? count : count - 1;
        var own = FoldsData.Of(folds, 0, null);
        shards.Wait(shards.AskEach<Dealt>(shard => shard < handovers ? new Deal(job, own, WantsDealer: false) : null));
        Surveys += Math.Sign(handovers);
        var byShard = new List<FoldsData>();
        for (int shard = 0; shard < count; shard++)
        {
            byShard.AddRange(sharesLast ? [] : [own]);
            DealerData? dealer = shard < handovers ? AskOne<Dealt>(shard, new Deal(job, own, WantsDealer: true)).Dealer : null;
            own = FoldsData.Of(folds, own.FirstRow + _rowsByShard[shard], dealer);
        }

        return sharesLast ? [.. Enumerable.Repeat(own, count)] : [.. byShard];
    }
}
