using System.Diagnostics.CodeAnalysis;
using Microsoft.Extensions.Options;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Silos;

/// <summary>A registered reader of shards.</summary>
internal sealed record ShardSource(string Name, Func<string, IDataView?> Open);

/// <summary>What the shards on one silo share: its readers, its threads, and its memory for rows.</summary>
[SuppressMessage("Design", "CA1001", Justification = "Work may outlive the silo's services, and the semaphore has no handle to free.")]
internal sealed class SiloResources
{
    private readonly ShardSource[] _sources;
    private readonly SemaphoreSlim _threads;
    private long _keptBytes;

    public SiloResources(IEnumerable<ShardSource> sources, IOptions<ShardOptions> options)
    {
        _sources = [.. sources];
        IdleTimeout = options.Value.IdleTimeout;
        Ensure.AtLeast(options.Value.NumberOfThreads, 1, nameof(ShardOptions.NumberOfThreads));
        Ensure.That(IdleTimeout > TimeSpan.Zero, "must be positive", nameof(ShardOptions.IdleTimeout));
        ThreadCount = options.Value.NumberOfThreads;
        _threads = new SemaphoreSlim(ThreadCount);
    }

    public int ThreadCount { get; }

    public string Version { get; set; } = Wire.Version;

    public TimeSpan IdleTimeout { get; }

    /// <summary>The memory that all shards' rows take.</summary>
    public long KeptBytes => Interlocked.Read(ref _keptBytes);

    public IDataView Open(ShardName shard)
    {
        ShardSource source = Array.Find(_sources, known => known.Name == shard.Source)
            ?? throw new InvalidOperationException("The silo has registered no such source.");
        return shard.IsPlain
            ? source.Open(shard.Name) ?? throw new InvalidOperationException("The source has no such shard.")
            : throw new InvalidOperationException($"The silo refuses that name: {ShardName.Rule}.");
    }

    /// <summary>Does some work on a thread of its own, once one of the silo's is free.</summary>
    public async Task<T> Run<T>(Func<T> work, CancellationToken cancellation)
    {
        await _threads.WaitAsync(cancellation);
        try
        {
            return await Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            _threads.Release();
        }
    }

    /// <summary>
    /// Counts some rows as kept, if the silo's rows then stay within a limit, or without one take no more than is still free.
    /// </summary>
    public bool TryKeep(long bytes, long? limit)
    {
        long total = Interlocked.Add(ref _keptBytes, bytes);
        bool fits = limit is null ? FreeMemory.Fits(total) : total <= limit;
        if (!fits)
        {
            Free(bytes);
        }

        return fits;
    }

    public void Free(long bytes) => Interlocked.Add(ref _keptBytes, -bytes);
}
