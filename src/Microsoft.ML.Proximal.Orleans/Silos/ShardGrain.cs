using System.Diagnostics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Microsoft.ML.Proximal.Orleans.Silos;

/// <summary>
/// Runs a <see cref="ShardRun"/>'s work off Orleans's scheduler. A pass may take hours, so no call waits for it: the client asks again and
/// again. That lets it notice a dead silo, and the silo a client that has vanished.
/// </summary>
[Reentrant]
[ActivationCountBasedPlacement]
internal sealed class ShardGrain(SiloResources silo) : Grain, IShardGrain, IDisposable
{
    /// <summary>How long a call waits for the answer. It is well within the call's own time limit.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private readonly CancellationTokenSource _closing = new();
    private ShardRun? _run;
    private Guid _question;
    private byte[] _incoming = [];
    private int _received;

    /// <summary>The work on the last question that came whole. Its result is null if the grain began to close.</summary>
    private Task<byte[]?> _work = Task.FromResult<byte[]?>(null);
    private bool _hasStarted;
    private long _lastCall = Stopwatch.GetTimestamp();

    public override Task OnActivateAsync(CancellationToken cancellationToken)
    {
        TimeSpan period = silo.IdleTimeout / 4;
        this.RegisterGrainTimer(
            () => Stopwatch.GetElapsedTime(_lastCall) > silo.IdleTimeout + Patience ? Close() : Task.CompletedTask, period, period);
        return Task.CompletedTask;
    }

    public async Task<Standing> Send(string version, Guid question, int length, int offset, byte[] piece)
    {
        _lastCall = Stopwatch.GetTimestamp();
        if (version != silo.Version)
        {
            return new Standing(silo.Version, silo.IdleTimeout, 0, null, null);
        }

        Take(question, length, offset, piece);
        if (_hasStarted && piece.Length <= Wire.SmallBytes)
        {
            await ((Task)_work.WaitAsync(Patience))
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        }

        byte[]? answer = AnswerTo(question);
        return new Standing(silo.Version, silo.IdleTimeout, _received, answer?.Length, answer?.Length <= Wire.SmallBytes ? answer : null);
    }

    public Task<byte[]?> Fetch(Guid question, int offset)
    {
        _lastCall = Stopwatch.GetTimestamp();
        return Task.FromResult(AnswerTo(question) is { } answer ? Wire.PieceOf(answer, offset) : null);
    }

    public Task KeepAlive()
    {
        _lastCall = Stopwatch.GetTimestamp();
        return Task.CompletedTask;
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
        _ = Task.Run(Free);
    }

    private async Task Free()
    {
        await ((Task)_work).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        await (_run?.Unfinished ?? Task.CompletedTask)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        _run?.Dispose();
        _closing.Dispose();
    }

    private byte[]? AnswerTo(Guid question) => question == _question && _hasStarted && _work.IsCompletedSuccessfully ? _work.Result : null;

    /// <summary>Adds a piece to the question if it is the next one, and starts the work after the last.</summary>
    private void Take(Guid question, int length, int offset, byte[] piece)
    {
        if (question != _question)
        {
            _question = question;
            _incoming = new byte[length];
            _received = 0;
            _hasStarted = false;
        }

        if (_hasStarted || offset != _received)
        {
            return;
        }

        piece.CopyTo(_incoming, offset);
        _received += piece.Length;
        if (_received == _incoming.Length)
        {
            (Task earlier, byte[] whole, CancellationToken closing) = (_work, _incoming, _closing.Token);
            ShardRun run = _run ??= new ShardRun(silo, closing);
            _hasStarted = true;
            _work = Task.Run(() => Answer(run, whole, earlier, closing));
        }
    }

    private static async Task<byte[]?> Answer(ShardRun run, byte[] question, Task earlier, CancellationToken closing)
    {
        await earlier;
        try
        {
            return Wire.Write(await run.Answer(question));
        }
        catch (OutOfMemoryException failure)
        {
            return Wire.Write<Reply>(new Failure(failure.Message, null, IsOutOfMemory: true));
        }
        catch (Exception) when (closing.IsCancellationRequested)
        {
            // A client that is still there asks again, and finds a new grain.
            return null;
        }
    }
}
