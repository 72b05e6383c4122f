namespace Microsoft.ML.Proximal.Trainers;

/// <summary>
/// Recognizes the exceptions in which ML.NET relays a failure from one of its reading threads. Their type is a plain
/// <see cref="InvalidOperationException"/>, so only the message tells them from a source's own.
/// </summary>
internal static class RelayedFailure
{
    /// <summary>How the messages begin: those of column transforms and filters, of the cache, and of the shuffler.</summary>
    private static readonly string[] Openings =
    [
        "Splitter/consolidator worker",
        "Event we were waiting on",
        "Shuffle input cursor reader",
    ];

    public static bool Is(Exception exception) =>
        exception is InvalidOperationException { InnerException: not null }
        && Openings.Any(opening => exception.Message.StartsWith(opening, StringComparison.Ordinal));

    /// <summary>The exception that was first thrown, through however many threads it has come.</summary>
    public static Exception Cause(Exception exception) => Is(exception) ? Cause(exception.InnerException!) : exception;
}
