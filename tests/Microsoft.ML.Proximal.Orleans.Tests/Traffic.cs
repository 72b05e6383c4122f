using Microsoft.ML.Proximal.Orleans.Messages;

namespace Microsoft.ML.Proximal.Orleans.Tests;

/// <summary>Counts the bytes of a client's calls, and can hold them up as one slow link would.</summary>
public sealed class Traffic(double bytesPerSecond = double.PositiveInfinity) : IOutgoingGrainCallFilter
{
    private readonly Lock _gate = new();
    private readonly HashSet<(object?, object?)> _fetched = [];
    private DateTime _freeAt = DateTime.UtcNow;
    private long _queued;

    public long Bytes { get; private set; }

    public long MostQueued { get; private set; }

    public int Repeats { get; private set; }

    public async Task Invoke(IOutgoingGrainCallContext context)
    {
        // A filter that awaits comes back on the caller's synchronization context.
        await Task.Yield();
        object?[] arguments = [.. Enumerable.Range(0, context.Request.GetArgumentCount()).Select(context.Request.GetArgument)];
        await context.Invoke();
        int sent = arguments.OfType<byte[]>().Sum(piece => piece.Length);
        int bytes = sent + ((context.Result as byte[] ?? (context.Result as Standing)?.SmallAnswer)?.Length ?? 0);
        TimeSpan wait;
        lock (_gate)
        {
            Repeats += context.Result is byte[] && !_fetched.Add((arguments[0], arguments[1])) ? 1 : 0;
            Bytes += bytes;
            MostQueued = Math.Max(MostQueued, _queued += bytes);
            DateTime now = DateTime.UtcNow;
            _freeAt = (_freeAt > now ? _freeAt : now).AddSeconds(bytes / bytesPerSecond);
            wait = _freeAt - now;
        }

        await Task.Delay(wait);
        lock (_gate)
        {
            _queued -= bytes;
        }
    }
}
