using System.Diagnostics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Microsoft.ML.Proximal.Orleans.Silos;

/// <summary>
/// Runs a <see cref="Shard"/>'s work off Orleans's scheduler. A pass may take hours, so no call waits for it: the client asks again and
/// again. That lets it notice a dead silo, and the silo a client that has vanished.
/// </summary>
[Reentrant]
[ActivationCountBasedPlacement]
internal sealed class ShardGrain(SiloResources silo) : Grain, IShardGrain, IDisposable
{
    /// <summary>A reply holds at most 4 MB of sums, far below what Orleans allows a message.</summary>
    private const int MostSumsInReply = 1 << 19;

    /// <summary>How long a call waits for the answer. It is well within the call's own time limit.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource _closing = new();
    private Shard? _shard;
    private Guid _question;
    private Task<Reply> _work = Task.FromResult<Reply>(new Pending());
    private long _lastCall = Stopwatch.GetTimestamp();

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        TimeSpan period = silo.IdleTimeout / 4;
        this.RegisterGrainTimer(() => Stopwatch.GetElapsedTime(_lastCall) > silo.IdleTimeout + Patience ? Close() : Task.CompletedTask, period, period);
        return Task.CompletedTask;
    }

    public async Task<Reply> Ask(ShardName shard, Question question, int skip)
    {
        _lastCall = Stopwatch.GetTimestamp();
        if (question.Id != _question)
        {
            Task earlier = _work;
            CancellationToken closing = _closing.Token;
            _question = question.Id;
            _work = Task.Run(() => Answer(shard, question, earlier, closing));
        }

        Task<Reply> work = _work;
        await ((Task)work.WaitAsync(Patience)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        Reply reply = work.IsCompleted ? await work : new Pending();
        return reply is Sums sums ? sums with { Values = sums.Values[skip..(skip + Math.Min(sums.Length - skip, MostSumsInReply))] } : reply;
    }

    public Task Close()
    {
        DeactivateOnIdle();
        return _closing.CancelAsync();
    }

    // Orleans calls this however the grain ends. The rows are freed once the work has noticed.
    public void Dispose()
    {
        _closing.Cancel();
        _ = _work.ContinueWith(_ => Free(), TaskScheduler.Default);
    }

    private void Free()
    {
        _shard?.Dispose();
        _closing.Dispose();
    }

    private async Task<Reply> Answer(ShardName name, Question question, Task earlier, CancellationToken closing)
    {
        Reply Work() => (_shard ??= new Shard(silo.Open(name), silo, closing)).Answer(question);

        await earlier;
        try
        {
            await silo.Threads.WaitAsync(closing);
            try
            {
                return await Task.Factory.StartNew(Work, closing, TaskCreationOptions.LongRunning, TaskScheduler.Default);
            }
            finally
            {
                silo.Threads.Release();
            }
        }
        catch (Exception failure)
        {
            // A client that is still there asks again, and finds a new grain.
            return closing.IsCancellationRequested ? new Pending() : new Failure(failure.Message);
        }
    }
}
