using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;
using Microsoft.Extensions.Options;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Orleans.Silos;
using Orleans.Configuration;

namespace Microsoft.ML.Proximal.Orleans;

/// <summary>Registers the code by which a silo reads shards. Every silo of a cluster must be able to read every shard.</summary>
public static class ShardSiloExtensions
{
    /// <summary>
    /// Registers a source of shards. Unless the silo is given an address of its own, it then listens on the loopback address alone.
    /// </summary>
    /// <param name="silo">The silo.</param>
    /// <param name="source">The name by which clients know the source.</param>
    /// <param name="open">
    /// Returns the rows of a shard, or null if there is no such shard. A name holds only letters, digits, hyphens, underscores and
    /// single dots between those. It is called from several threads.
    /// </param>
    public static ISiloBuilder AddShards(this ISiloBuilder silo, string source, Func<string, IDataView?> open)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentException.ThrowIfNullOrEmpty(source);
        ArgumentNullException.ThrowIfNull(open);
        bool isTaken = silo.Services.Any(
            service => !service.IsKeyedService && service.ImplementationInstance is ShardSource other && other.Name == source);
        Ensure.That(!isTaken, $"must be new, but '{source}' is registered already", nameof(source));

        silo.Services.AddSingleton(new ShardSource(source, open));
        silo.Services.TryAddSingleton<SiloResources>();
        silo.Services.AddOptions<EndpointOptions>().Configure<IEnumerable<IPostConfigureOptions<EndpointOptions>>>(StayOnLoopback);
        return silo;
    }

    /// <summary>
    /// Registers the files of a folder as a source of shards, each under its file name. Links and subfolders do not count.
    /// </summary>
    /// <param name="silo">The silo.</param>
    /// <param name="source">The name by which clients know the source.</param>
    /// <param name="folder">The folder.</param>
    /// <param name="load">Returns the rows of a file, given its path. It is called from several threads.</param>
    public static ISiloBuilder AddShardFolder(this ISiloBuilder silo, string source, string folder, Func<string, IDataView> load)
    {
        ArgumentNullException.ThrowIfNull(load);
        var directory = new DirectoryInfo(folder);
        Ensure.That(directory.Exists, $"must exist, but '{folder}' does not", nameof(folder));

        // A client's name only picks among the files that are there. It never becomes part of a path.
        return silo.AddShards(source, name =>
            directory.EnumerateFiles().FirstOrDefault(file => file.Name == name && file.LinkTarget is null) is { } found
                ? load(found.FullName)
                : null);
    }

    /// <summary>
    /// Advertises the loopback address, unless the host chooses where to listen. Kubernetes hosting does so only after this.
    /// </summary>
    private static void StayOnLoopback(EndpointOptions endpoints, IEnumerable<IPostConfigureOptions<EndpointOptions>> laterSteps)
    {
        var trial =
            new EndpointOptions { AdvertisedIPAddress = IPAddress.Loopback, SiloListeningEndpoint = endpoints.SiloListeningEndpoint };
        foreach (IPostConfigureOptions<EndpointOptions> step in laterSteps)
        {
            step.PostConfigure(Options.DefaultName, trial);
        }

        if (trial.SiloListeningEndpoint is null || IPAddress.IsLoopback(trial.SiloListeningEndpoint.Address))
        {
            endpoints.AdvertisedIPAddress ??= IPAddress.Loopback;
        }
    }
}
