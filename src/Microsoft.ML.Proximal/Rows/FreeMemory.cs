namespace Microsoft.ML.Proximal.Rows;

/// <summary>What one fit may still allocate. Fits that run at the same time share what is free evenly.</summary>
internal static class FreeMemory
{
    /// <summary>Less than this is not worth asking about.</summary>
    private const int Megabyte = 1 << 20;

    private const string Remedy = "Give it more memory, use fewer features or classes, or set L1Regularization to fit one model at a time.";

    private static int _runningFits;

    /// <summary>This fit's share of what is free now. Garbage counts as used.</summary>
    public static long Share => Free(GC.GetGCMemoryInfo(), GC.GetTotalMemory(forceFullCollection: false)) / Math.Max(1, _runningFits);

    /// <summary>Counts a fit as running until the result is disposed of.</summary>
    public static IDisposable BeginFit() => new RunningFit();

    /// <summary>Whether a fit may take so much for something that it can do without, after a collection if need be.</summary>
    public static bool Fits(double bytes)
    {
        if (bytes < Megabyte || bytes <= Share)
        {
            return true;
        }

        // No collection can help with what exceeds all memory.
        if (bytes > GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)
        {
            return false;
        }

        GC.Collect();
        return bytes <= Share;
    }

    /// <summary>Refuses work whose state cannot fit, even if it had the heap to itself.</summary>
    public static void Require(double bytes, string purpose)
    {
        long limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (!Fits(bytes) && bytes > limit - GC.GetTotalMemory(forceFullCollection: false))
        {
            long available = Math.Max(0, limit - GC.GetTotalMemory(forceFullCollection: false)) / Megabyte;
            throw new InsufficientMemoryException(
                FormattableString.Invariant(
                    $"Training needs about {Math.Ceiling(bytes / Megabyte)} MB for {purpose}, even with the rows streamed, ")
                + FormattableString.Invariant($"but this process has only {available} MB available. {Remedy}"));
        }
    }

    /// <summary>Does some work, and says what to do if the memory runs out.</summary>
    public static T Explained<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (OutOfMemoryException failure) when (failure is not InsufficientMemoryException)
        {
            long limit = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / Megabyte;
            throw new InsufficientMemoryException(
                FormattableString.Invariant($"Training ran out of the {limit} MB that this process may use. {Remedy}"), failure);
        }
    }

    /// <summary>The room under both the heap's limit and that of the machine or container, which others use too.</summary>
    /// <param name="heapLimit">The most that the managed heap may hold.</param>
    /// <param name="heap">What it holds.</param>
    /// <param name="loadLimit">The load at which the machine or container counts as full.</param>
    /// <param name="outside">What native code and other processes use of that.</param>
    internal static long Free(long heapLimit, long heap, long loadLimit, long outside) =>
        Math.Max(0, Math.Min(heapLimit, loadLimit - Math.Max(0, outside)) - heap);

    private static long Free(GCMemoryInfo lastCollection, long heap)
    {
        if (lastCollection.Index == 0)
        {
            // The runtime measures the load only when it collects.
            GC.Collect(0);
            lastCollection = GC.GetGCMemoryInfo();
        }

        long outside = lastCollection.MemoryLoadBytes - lastCollection.TotalCommittedBytes;
        return Free(lastCollection.TotalAvailableMemoryBytes, heap, lastCollection.HighMemoryLoadThresholdBytes, outside);
    }

    private sealed class RunningFit : IDisposable
    {
        public RunningFit() => Interlocked.Increment(ref _runningFits);

        public void Dispose() => Interlocked.Decrement(ref _runningFits);
    }
}
