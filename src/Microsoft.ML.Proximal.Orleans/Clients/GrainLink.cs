using System.Diagnostics;
using Microsoft.ML.Proximal.Orleans.Messages;

namespace Microsoft.ML.Proximal.Orleans.Clients;

/// <summary>A client's link to one grain. It gets questions there and answers back, whichever silo has the grain.</summary>
/// <param name="grain">The grain.</param>
/// <param name="subject">Its shards, for errors.</param>
/// <param name="recoveryTimeout">How long it may go without answering.</param>
/// <param name="pieces">Limits the pieces that are under way at once, to all grains.</param>
/// <param name="ending">Ends all calls.</param>
internal sealed class GrainLink(IShardGrain grain, string subject, TimeSpan recoveryTimeout, SemaphoreSlim pieces, CancellationToken ending)
{
    /// <summary>The pause after a call that has failed, while Orleans finds out what has become of a silo.</summary>
    private static readonly TimeSpan RetryDelay = TimeSpan.FromMilliseconds(250);

    /// <summary>Several words of life fit into a silo's idle time, as some may be lost.</summary>
    private const int WordsPerIdleTime = 4;

    private Task? _keepingAlive;

    /// <summary>Sends a question, and waits until the answer is ready. Returns the way to fetch that.</summary>
    public async Task<Func<Task<Reply>>> Ask(Question question)
    {
        var id = Guid.NewGuid();
        byte[] bytes = Wire.Write(question);
        Standing standing = await AwaitAnswer(id, bytes);
        if (standing.SmallAnswer is { } small)
        {
            Reply reply = Checked(small);
            return () => Task.FromResult(reply);
        }

        return async () =>
        {
            byte[]? answer;
            while ((answer = standing.SmallAnswer ?? await Download(id, standing.AnswerLength!.Value)) is null)
            {
                standing = await AwaitAnswer(id, bytes);
            }

            return Checked(answer);
        };
    }

    public Task Close() => grain.Close();

    private Reply Checked(byte[] answer) => Wire.Read<Reply>(answer) switch
    {
        Failure { IsOutOfMemory: true } failure =>
            throw new InsufficientMemoryException($"The silo has no room for {subject}. {failure.Message}"),
        Failure failure => throw ShardConnection.Failed(failure.Shard?.ToString() ?? subject, failure.Message),
        var reply => reply,
    };

    private async Task<Standing> AwaitAnswer(Guid id, byte[] question)
    {
        for (int sent = 0; ;)
        {
            // After a failed call, the grain is first asked what it has, so that no piece is sent twice.
            byte[] piece = Wire.PieceOf(question, sent);
            Standing standing = await Call(
                piece.Length > Wire.SmallBytes, isRetry => grain.Send(Wire.Version, id, question.Length, sent, isRetry ? [] : piece));
            if (standing.Version != Wire.Version)
            {
                throw ShardConnection.Failed(
                    subject, $"The silo runs version {standing.Version} of Microsoft.ML.Proximal.Orleans, and this client {Wire.Version}. They must be the same.");
            }

            _keepingAlive ??= KeepAlive(standing.IdleTimeout / WordsPerIdleTime);
            if (standing.AnswerLength is not null)
            {
                return standing;
            }

            sent = standing.Received;
        }
    }

    /// <summary>Returns the answer, or null if it was lost with its silo.</summary>
    private async Task<byte[]?> Download(Guid id, int length)
    {
        byte[] answer = new byte[length];
        bool isLost = false;
        var offsets = Enumerable.Range(0, (length + Wire.PieceBytes - 1) / Wire.PieceBytes).Select(index => index * Wire.PieceBytes);
        await Parallel.ForEachAsync(offsets, new ParallelOptions { MaxDegreeOfParallelism = ShardConnection.PiecesAtOnce }, async (offset, _) =>
        {
            if (!isLost && await Call(isLarge: true, _ => grain.Fetch(id, offset)) is { } piece)
            {
                piece.CopyTo(answer, offset);
            }
            else
            {
                isLost = true;
            }
        });
        return isLost ? null : answer;
    }

    // A grain reports its own failures in its reply, so any exception here is about reaching it.
    private async Task<T> Call<T>(bool isLarge, Func<bool, Task<T>> call)
    {
        await (isLarge ? pieces.WaitAsync(ending) : Task.CompletedTask);
        try
        {
            long start = Stopwatch.GetTimestamp();
            for (bool isRetry = false; ; isRetry = true)
            {
                ending.ThrowIfCancellationRequested();
                try
                {
                    return await call(isRetry).WaitAsync(ending);
                }
                catch (Exception failure) when (!ending.IsCancellationRequested)
                {
                    ThrowIfTooLate(start, failure);
                }

                await Task.Delay(RetryDelay, ending);
            }
        }
        finally
        {
            if (isLarge)
            {
                pieces.Release();
            }
        }
    }

    private void ThrowIfTooLate(long start, Exception failure)
    {
        if (Stopwatch.GetElapsedTime(start) >= recoveryTimeout)
        {
            throw new TimeoutException(
                FormattableString.Invariant(
                    $"No silo has answered for {subject} in {recoveryTimeout.TotalSeconds} s. Check that one is running, ")
                + $"has registered its shards, and has version {Wire.Version} of the package. The last call failed with: {failure.Message}",
                failure);
        }
    }

    /// <summary>Keeps the grain's rows while the fit waits for others, or works by itself.</summary>
    private async Task KeepAlive(TimeSpan period)
    {
        using var timer = new PeriodicTimer(period);
        while (await timer.WaitForNextTickAsync(ending))
        {
            // The next question will find out about a silo that does not answer.
            await Task.Run(grain.KeepAlive, ending).WaitAsync(period, ending).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }
}
