using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>How one fit reads its shards.</summary>
/// <param name="Schema">The <see cref="ColumnPrints"/> that each must have.</param>
/// <param name="Columns">The columns to read.</param>
/// <param name="Offset">The name of the offset, if any.</param>
/// <param name="Loss">The loss, which judges the labels, as JSON.</param>
/// <param name="MemoryLimit">The most bytes of rows that a silo may keep, or null to go by what is free.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Job(string[] Schema, ColumnsData Columns, string? Offset, string Loss, long? MemoryLimit);

[GenerateSerializer]
[Immutable]
internal sealed record ColumnsData(string Features, string Label, string? Weight, string? Key, bool KeyIsFold = false)
{
    public static ColumnsData Of(InputColumns columns) =>
        new(columns.Features, columns.Label, columns.Weight, columns.Key, columns.KeyIsFold);

    public InputColumns ToColumns() => new(Features, Label, LabelKind.Any, Weight, Key) { KeyIsFold = KeyIsFold };
}

/// <summary><see cref="FoldSettings"/> for one shard.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record FoldsData(
    int Count, int Seed, int Scheme, bool WeightsAreCounts, long AllRows, ulong[] AllKeys, long FirstRow, DealerData? Dealer)
{
    public static FoldsData Of(FoldSettings folds, long firstRow, DealerData? dealer) =>
        new(folds.Count, folds.Seed, (int)folds.Scheme, folds.WeightsAreCounts, folds.Survey.Rows, folds.Survey.Keys, firstRow, dealer);

    public FoldSettings ToSettings() => new(Count, Seed)
    {
        Scheme = (FoldScheme)Scheme,
        WeightsAreCounts = WeightsAreCounts,
        Survey = new FoldSurvey(AllRows, AllKeys),
        FirstRow = FirstRow,
        Start = Dealer is null ? null : new DealerState(Dealer.Random, Dealer.Rounds, Dealer.Dealt, Dealer.Keys, Dealer.Piles),
    };
}

/// <summary>A <see cref="DealerState"/>.</summary>
[GenerateSerializer]
[Immutable]
internal sealed record DealerData(ulong Random, int[][] Rounds, int[] Dealt, ulong[] Keys, int[] Piles);
