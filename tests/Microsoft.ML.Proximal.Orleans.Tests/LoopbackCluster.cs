using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.ML.Proximal.Orleans.Silos;

namespace Microsoft.ML.Proximal.Orleans.Tests;

/// <summary>Silos and a client in this process, on free ports of the loopback address. Their source "test" has the views put into it.</summary>
public sealed class LoopbackCluster : IAsyncDisposable
{
    private readonly ConcurrentDictionary<string, IDataView> _views = [];
    private IHost _client = null!;

    public List<IHost> Silos { get; } = [];

    public IClusterClient Client => _client.Services.GetRequiredService<IClusterClient>();

    public long KeptBytes => Silos.Sum(silo => silo.Services.GetRequiredService<SiloResources>().KeptBytes);

    public static async Task<LoopbackCluster> Start(int silos, Action<ISiloBuilder>? adjustSilo = null, Action<IClientBuilder>? adjustClient = null)
    {
        var cluster = new LoopbackCluster();
        int[] ports = FreePorts(2 * silos);
        for (int k = 0; k < silos; k++)
        {
            cluster.Silos.Add(new HostBuilder().UseOrleans(silo =>
            {
                silo.UseLocalhostClustering(ports[k], ports[silos + k], new IPEndPoint(IPAddress.Loopback, ports[0])).AddShards("test", cluster._views.GetValueOrDefault);
                adjustSilo?.Invoke(silo);
            }).Build());
            await cluster.Silos[k].StartAsync();
        }

        cluster._client = new HostBuilder().UseOrleansClient(client =>
        {
            client.UseLocalhostClustering(ports[silos..]);
            adjustClient?.Invoke(client);
        }).Build();
        await cluster._client.StartAsync();
        return cluster;
    }

    /// <summary>Waits for something that the silos do in their own time.</summary>
    public static void Eventually(Func<bool> holds) => Assert.True(SpinWait.SpinUntil(holds, TimeSpan.FromSeconds(60)));

    public string[] Put(params IEnumerable<IDataView> views) => [.. views.Select(view =>
    {
        string name = $"{Guid.NewGuid()}.rows";
        _views[name] = view;
        return name;
    })];

    public Task<IDataView> Open(params IEnumerable<IDataView> views) => Client.OpenShardsAsync("test", Put(views));

    public Task StopClient() => _client.StopAsync();

    public async ValueTask DisposeAsync()
    {
        foreach (IHost host in Silos.Append(_client).Reverse())
        {
            using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(2));
            await Task.WhenAny(Task.Run(() => host.StopAsync(patience.Token)));
            host.Dispose();
        }
    }

    public static int[] FreePorts(int count)
    {
        TcpListener[] listeners = [.. Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0))];
        Array.ForEach(listeners, listener => listener.Start());
        int[] ports = Array.ConvertAll(listeners, listener => ((IPEndPoint)listener.LocalEndpoint).Port);
        Array.ForEach(listeners, listener => listener.Dispose());
        return ports;
    }
}

/// <summary>A cluster of one silo and one of three, for the tests that leave them as they are.</summary>
public sealed class TwoClusters : IAsyncLifetime
{
    public LoopbackCluster One { get; private set; } = null!;

    public LoopbackCluster Three { get; private set; } = null!;

    public async Task InitializeAsync() => (One, Three) = (await LoopbackCluster.Start(1), await LoopbackCluster.Start(3));

    public async Task DisposeAsync()
    {
        await One.DisposeAsync();
        await Three.DisposeAsync();
    }
}
