using System.Diagnostics.CodeAnalysis;
using Microsoft.ML.Proximal.Orleans.Messages;

namespace Microsoft.ML.Proximal.Orleans.Clients;

/// <summary>Some shards of a cluster.</summary>
/// <param name="Cluster">The cluster.</param>
/// <param name="Names">The shards, in the order of their rows.</param>
/// <param name="RecoveryTimeout">How long a shard may go without an answer.</param>
internal sealed record ShardSet(IGrainFactory Cluster, ShardName[] Names, TimeSpan RecoveryTimeout)
{
    public ShardConnection Connect(CancellationToken cancellation) => new(this, cancellation);
}

/// <summary>
/// One fit's grains, each of which has a run of shards and adds up their sums. The runs follow from the number of shards alone, so no
/// bit depends on the silos. Disposing of it ends their work and frees their rows.
/// </summary>
/// <remarks>Calls start on the thread pool. The caller's scheduler, which may be a grain's or a window's, is blocked by the fit.</remarks>
[SuppressMessage("Usage", "CA2213", Justification = "Calls may still release the semaphore, which has no handle to free.")]
internal sealed class ShardConnection : IDisposable
{
    /// <summary>So many pieces keep a fast link busy, and do not queue for long on a slow one.</summary>
    public const int PiecesAtOnce = 8;

    /// <summary>
    /// Shards get a grain each up to this number, and more share, up to this many to a grain. Both trade messages against balance.
    /// </summary>
    private const int UsualGrains = 16, LongestRun = 16;

    /// <summary>A grain that cannot be told within this time closes by itself later.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(1);

    private readonly SemaphoreSlim _pieces = new(PiecesAtOnce);
    private readonly CancellationToken _cancellation;
    private readonly CancellationTokenSource _ending;
    private readonly GrainLink[] _links;
    private bool _isClosed;

    public ShardConnection(ShardSet shards, CancellationToken cancellation)
    {
        int length = Math.Min(LongestRun, (shards.Names.Length + UsualGrains - 1) / UsualGrains);
        _cancellation = cancellation;
        _ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        Names = shards.Names;
        Runs = [.. Enumerable.Range(0, Names.Length).Chunk(length).Select(run => run[0]..(run[^1] + 1))];
        _links = Array.ConvertAll(Runs, run =>
            new GrainLink(
                shards.Cluster.GetGrain<IShardGrain>(Guid.NewGuid()),
                Describe(Names[run]),
                shards.RecoveryTimeout,
                _pieces,
                _ending.Token));
    }

    public ShardName[] Names { get; }

    /// <summary>The shards of each grain.</summary>
    public Range[] Runs { get; }

    public static InvalidOperationException Failed(string subject, string reason) => new($"Cannot use {subject}. {reason}");

    /// <summary>Asks each shard its question, if it has one, and returns the replies in the shards' order.</summary>
    public async Task<TReply[]> AskEach<TReply>(Func<int, Question?> question)
        where TReply : Reply
    {
        Question?[] questions = [.. Names.Select((_, shard) => question(shard))];
        async Task<Reply?[]> AskRun(Range run, int grain) => Array.TrueForAll(questions[run], own => own is null)
            ? []
            : ((Replies)await (await _links[grain].Ask(new Each(Names[run], questions[run])))()).ByShard;

        Reply?[][] replies = await All([.. Runs.Select((run, grain) => Task.Run(() => AskRun(run, grain)))]).ConfigureAwait(false);
        return [.. replies.SelectMany(own => own).OfType<TReply>()];
    }

    /// <summary>Asks all grains at once, and fetches their replies one by one, so that the client never holds more.</summary>
    /// <param name="question">Words the question for a grain, given whether that has said that it needs the plan.</param>
    public IEnumerable<Sums> SumAll(Func<int, bool, Sum> question)
    {
        async Task<Sums> Fetch(Func<Task<Reply>> ready, int grain) =>
            await ready() as Sums ?? await Fetch(await _links[grain].Ask(question(grain, true)), grain);
        Func<Task<Reply>>[] answers = Wait(All([.. _links.Select((link, grain) => Task.Run(() => link.Ask(question(grain, false))))]));
        return answers.Select((ready, grain) => Wait(Task.Run(() => Fetch(ready, grain))));
    }

    /// <summary>Blocks the fit's thread until a task is done, or the fit is cancelled.</summary>
    public T Wait<T>(Task<T> task)
    {
        Task.WaitAny([task], _cancellation);
        _cancellation.ThrowIfCancellationRequested();
        return task.GetAwaiter().GetResult();
    }

    public void Dispose()
    {
        if (!_isClosed)
        {
            _isClosed = true;
            _ending.Cancel();
            _ending.Dispose();
            Task.WaitAny([Task.WhenAll(_links.Select(link => Task.Run(link.Close)))], ClosingTime);
        }
    }

    private static string Describe(ShardName[] run) => run.Length == 1 ? $"{run[0]}" : $"{run[0]} and the {run.Length - 1} after it";

    /// <summary>The results of all of some tasks. The first to fail ends the wait.</summary>
    private static async Task<T[]> All<T>(Task<T>[] tasks)
    {
        await foreach (Task<T> done in Task.WhenEach(tasks).ConfigureAwait(false))
        {
            await done.ConfigureAwait(false);
        }

        return await Task.WhenAll(tasks).ConfigureAwait(false);
    }
}
