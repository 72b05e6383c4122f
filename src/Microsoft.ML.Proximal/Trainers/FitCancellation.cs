using Microsoft.ML.Runtime;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>Joins the two ways to end a fit, the user's token and the cancellation of the context, in one token.</summary>
/// <remarks>
/// A context tells nobody that it was cancelled, so one thread polls for all running fits, and ends when there is none.
/// A timer would wait for the thread pool, which those very fits keep busy.
/// </remarks>
internal sealed class FitCancellation : IDisposable
{
    /// <summary>Trades how soon a fit ends against how often a core is taken from it.</summary>
    private static readonly TimeSpan PollingInterval = TimeSpan.FromMilliseconds(20);

    private static readonly Lock Gate = new();
    private static readonly HashSet<FitCancellation> Running = [];
    private static bool _isPolling;

    private readonly IHost _host;
    private readonly CancellationToken _usersToken;
    private readonly CancellationTokenSource _either;

    private FitCancellation(IHost host, CancellationToken usersToken)
    {
        _host = host;
        _usersToken = usersToken;
        _either = CancellationTokenSource.CreateLinkedTokenSource(usersToken);
    }

    /// <summary>
    /// Runs a fit with a token that either cancellation trips. The exception is that of the one that did: it carries the
    /// user's token, or is the one that ML.NET's trainers throw.
    /// </summary>
    public static T Run<T>(IHost host, Func<CancellationToken, T> fit, CancellationToken usersToken)
    {
        using var cancellation = new FitCancellation(host, usersToken);
        cancellation.ThrowIfCancelled();
        cancellation.Watch();
        CancellationToken token = cancellation._either.Token;
        try
        {
            T result = fit(token);

            // Whether a cancelled context gets a model must not depend on when it was last polled.
            MLNetBridge.CheckAlive(host);
            return result;
        }
        catch (OperationCanceledException exception) when (exception.CancellationToken == token)
        {
            cancellation.ThrowIfCancelled();
            throw;
        }
    }

    public void Dispose()
    {
        lock (Gate)
        {
            Running.Remove(this);
        }

        _either.Dispose();
    }

    private static void PollWhileFitsRun()
    {
        while (true)
        {
            Thread.Sleep(PollingInterval);
            lock (Gate)
            {
                Running.RemoveWhere(cancellation => cancellation.TripIfCancelled());
                if (Running.Count == 0)
                {
                    _isPolling = false;
                    return;
                }
            }
        }
    }

    private void Watch()
    {
        lock (Gate)
        {
            // A browser cannot start threads.
            if (!_isPolling && !OperatingSystem.IsBrowser())
            {
                new Thread(PollWhileFitsRun) { IsBackground = true, Name = "Proximal cancellation" }.UnsafeStart();
                _isPolling = true;
            }

            Running.Add(this);
        }
    }

    private bool TripIfCancelled()
    {
        try
        {
            ThrowIfCancelled();
            return false;
        }
        catch (OperationCanceledException)
        {
            _either.Cancel();
            return true;
        }
    }

    private void ThrowIfCancelled()
    {
        _usersToken.ThrowIfCancellationRequested();
        MLNetBridge.CheckAlive(_host);
    }
}
