using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>What decides a row's fold.</summary>
internal enum FoldScheme
{
    /// <summary>Chance.</summary>
    Shuffled,

    /// <summary>Chance, but rows with the same key stay together.</summary>
    SamplingKeys,

    /// <summary>Its key: each is one fold.</summary>
    FoldColumn,

    /// <summary>Its position. Each fold is judged by a model of earlier rows.</summary>
    TimeOrdered,
}

/// <summary>What has to be known of all rows before the first can be dealt, unless chance decides.</summary>
/// <param name="Rows">Their number, usable or not.</param>
/// <param name="Keys">Their keys in the order of first appearance, up to one more than there may be folds.</param>
internal sealed record FoldSurvey(long Rows, ulong[] Keys)
{
    public static FoldSurvey Of(IEnumerable<ulong> keyOfEachRow, Workers workers)
    {
        long rows = 0;
        var keys = new OrderedDictionary<ulong, bool>();
        foreach (ulong key in keyOfEachRow)
        {
            workers.ThrowIfCancelled();
            rows++;
            if (keys.Count <= FoldSettings.MostFolds)
            {
                keys.TryAdd(key, true);
            }
        }

        return new FoldSurvey(rows, [.. keys.Keys]);
    }
}

/// <summary>Where a <see cref="FoldDealer"/> stands between two rows.</summary>
/// <param name="Random">The state of its generator.</param>
/// <param name="Rounds">Each stratum's order of the piles.</param>
/// <param name="Dealt">How far each is through its round.</param>
/// <param name="Keys">The keys that it remembers, in the order of first appearance.</param>
/// <param name="Piles">Their piles.</param>
internal sealed record DealerState(ulong Random, int[][] Rounds, int[] Dealt, ulong[] Keys, int[] Piles);

/// <summary>How to split rows into folds.</summary>
/// <param name="Count">The number of folds wanted.</param>
/// <param name="Seed">The seed of the shuffle.</param>
internal sealed record FoldSettings(int Count, int Seed)
{
    public const int MostFolds = 1000;

    public FoldScheme Scheme { get; init; }

    /// <summary>Whether a row of weight k stands for k rows, which may fall into different folds.</summary>
    public bool WeightsAreCounts { get; init; }

    public FoldSurvey Survey { get; init; } = new(0, []);

    /// <summary>If these rows are only a part of all, how many come before them.</summary>
    public long FirstRow { get; init; }

    /// <summary>Where those have left the dealer, if anywhere.</summary>
    public DealerState? Start { get; init; }

    /// <summary>Whether the folds depend on all rows.</summary>
    public bool NeedsSurvey => Scheme is FoldScheme.FoldColumn or FoldScheme.TimeOrdered;

    /// <summary>These settings for the rows that were surveyed.</summary>
    public FoldSettings For(FoldSurvey survey)
    {
        if (Scheme != FoldScheme.FoldColumn || survey.Rows == 0)
        {
            return this with { Survey = survey };
        }

        return survey.Keys.Length switch
        {
            1 => throw new InvalidOperationException(
                "The column of CrossValidation.FoldColumnName has only one value, and cross-validation takes two folds."),
            > MostFolds => throw new InvalidOperationException(
                $"The column of CrossValidation.FoldColumnName has more than {MostFolds} values, each of which would be a fold. "
                + "To keep the rows of each value together in a few folds, use SamplingKeyColumnName."),
            _ => this with { Survey = survey, Count = survey.Keys.Length },
        };
    }
}
