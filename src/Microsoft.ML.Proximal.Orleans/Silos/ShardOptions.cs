namespace Microsoft.ML.Proximal.Orleans;

/// <summary>A silo's settings for shards. Set them with <c>silo.Configure&lt;ShardOptions&gt;</c>.</summary>
public sealed class ShardOptions
{
    /// <summary>How many shards the silo works on at once, each on one thread.</summary>
    public int NumberOfThreads { get; set; } = Environment.ProcessorCount;

    /// <summary>
    /// After this long without a word from its client, a shard's work is stopped and its rows are freed. A running fit
    /// sends word by itself.
    /// </summary>
    public TimeSpan IdleTimeout { get; set; } = TimeSpan.FromMinutes(2);
}
