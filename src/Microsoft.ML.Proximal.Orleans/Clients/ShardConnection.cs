using System.Diagnostics;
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

/// <summary>A grain for each shard, for one fit. Disposing of it ends their work and frees their rows.</summary>
internal sealed class ShardConnection(ShardSet shards, CancellationToken cancellation) : IDisposable
{
    /// <summary>The pause after a call that has failed, while Orleans finds out what has become of a silo.</summary>
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(250);

    /// <summary>A grain that cannot be told within this time closes by itself later.</summary>
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(1);

    private readonly IShardGrain[] _grains = Array.ConvertAll(shards.Names, _ => shards.Cluster.GetGrain<IShardGrain>(Guid.NewGuid()));
    private readonly CancellationTokenSource _ending = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
    private bool _isClosed;

    public ShardName[] Names => shards.Names;

    public static InvalidOperationException Failed(ShardName shard, string reason) => new($"Cannot use {shard}. {reason}");

    /// <summary>Asks all shards at once.</summary>
    public Task<TReply>[] AskAll<TReply>(Func<int, Question> question)
        where TReply : Reply => [.. _grains.Select((_, shard) => Ask<TReply>(shard, question(shard)))];

    /// <summary>Asks until the answer is there, whichever silo gives it.</summary>
    public async Task<TReply> Ask<TReply>(int shard, Question question, int skip = 0)
        where TReply : Reply
    {
        CancellationToken ending = _ending.Token;
        while (true)
        {
            switch (await Call(shard, question, skip, ending).ConfigureAwait(false))
            {
                case TReply reply:
                    return reply;
                case Failure failure:
                    throw Failed(Names[shard], failure.Message);
            }
        }
    }

    /// <summary>Blocks the fit's thread until a task is done, or the fit is cancelled.</summary>
    public T Wait<T>(Task<T> task)
    {
        Task.WaitAny([task], cancellation);
        cancellation.ThrowIfCancellationRequested();
        return task.GetAwaiter().GetResult();
    }

    /// <summary>The same for all of some tasks. The first to fail ends the wait.</summary>
    public T[] WaitAll<T>(Task<T>[] tasks)
    {
        foreach (Task<T> done in Task.WhenEach(tasks).ToBlockingEnumerable(CancellationToken.None))
        {
            Wait(done);
        }

        return Array.ConvertAll(tasks, Wait);
    }

    public void Dispose()
    {
        if (!_isClosed)
        {
            _isClosed = true;
            _ending.Cancel();
            _ending.Dispose();
            Task.WaitAny([Task.WhenAll(_grains.Select(async grain => await grain.Close().ConfigureAwait(false)))], ClosingTime);
        }
    }

    // A shard reports its own failures in its reply, so any exception here is about reaching it.
    private async Task<Reply> Call(int shard, Question question, int skip, CancellationToken ending)
    {
        long start = Stopwatch.GetTimestamp();
        TimeSpan Left() => shards.RecoveryTimeout - Stopwatch.GetElapsedTime(start);
        while (true)
        {
            ending.ThrowIfCancellationRequested();
            try
            {
                return await _grains[shard].Ask(Names[shard], question, skip).WaitAsync(ending).ConfigureAwait(false);
            }
            catch (Exception failure) when (!ending.IsCancellationRequested)
            {
                if (Left() <= TimeSpan.Zero)
                {
                    throw new TimeoutException(
                        FormattableString.Invariant($"No silo has answered for {Names[shard]} in {shards.RecoveryTimeout.TotalSeconds} s. ")
                        + $"Check that one is running, and has registered its shards. The last call failed with: {failure.Message}",
                        failure);
                }
            }

            await Task.Delay(RetryDelay, ending).ConfigureAwait(false);
        }
    }
}
