namespace Microsoft.ML.Proximal.Fitting;

/// <summary>What the process can still allocate, under the garbage collector's heap limit and any container limit.</summary>
internal static class FreeMemory
{
    public static long Available => Math.Max(0, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes - GC.GetTotalMemory(forceFullCollection: false));

    /// <summary>Whether so much is free, after a collection if need be.</summary>
    public static bool Fits(double bytes) =>
        bytes < (1 << 20) || bytes <= Available || bytes <= GC.GetGCMemoryInfo().TotalAvailableMemoryBytes - GC.GetTotalMemory(forceFullCollection: true);

    /// <summary>Refuses work whose state cannot fit.</summary>
    public static void Require(double bytes, string purpose)
    {
        if (!Fits(bytes))
        {
            throw new InsufficientMemoryException(FormattableString.Invariant(
                $"Training needs about {Math.Ceiling(bytes / (1 << 20))} MB for {purpose}, even with the rows streamed, but this process has only {Available >> 20} MB available."));
        }
    }
}
