using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Hosting;
using Microsoft.ML;
using Microsoft.ML.Proximal.Orleans;
using Orleans.Configuration;

namespace Cluster;

/// <summary>A silo in a process of its own, which ends when it is disposed of or when its parent does.</summary>
internal sealed class SiloProcess : IDisposable
{
    private const string Ready = "ready";

    private readonly Process _process;
    private readonly TaskCompletionSource _ready = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private int _shardsOpened;

    /// <summary>Starts one.</summary>
    /// <param name="folder">The folder with the shards and the transforms.</param>
    /// <param name="first">The first silo, which holds the cluster's membership, or null if this is it.</param>
    public SiloProcess(string folder, SiloProcess? first)
    {
        (Port, Gateway) = FreePorts();
        string[] arguments = [typeof(SiloProcess).Assembly.Location, folder, $"{Port}", $"{Gateway}", $"{(first ?? this).Port}"];
        _process = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        _process.OutputDataReceived += (_, line) => Hear(line.Data);
        _process.BeginOutputReadLine();
    }

    public int Port { get; }

    public int Gateway { get; }

    public Task Started => _ready.Task;

    public int ShardsOpened => _shardsOpened;

    /// <summary>The silo's own process.</summary>
    public static async Task Run(string folder, int[] ports)
    {
        var ml = new MLContext();
        ITransformer transforms = ml.Model.Load(Path.Combine(folder, "transforms.zip"), out _);

        using IHost host = new HostBuilder().UseOrleans(silo => silo
            .UseLocalhostClustering(ports[0], ports[1], new IPEndPoint(IPAddress.Loopback, ports[2]))
            .Configure<ClusterMembershipOptions>(membership => membership.ProbeTimeout = TimeSpan.FromSeconds(2))
            .AddShardFolder("orders", Path.Combine(folder, "orders"), path =>
            {
                Console.WriteLine($"Opening {path}");
                return transforms.Transform(Order.Load(ml, path));
            })).Build();
        await host.StartAsync();

        Console.WriteLine(Ready);
        await Console.In.ReadToEndAsync();
    }

    public static int[] Ports(string[] arguments) => Array.ConvertAll(arguments, port => int.Parse(port, CultureInfo.InvariantCulture));

    /// <summary>Ends the process at once, as a crash would.</summary>
    public void Kill()
    {
        _process.Kill();
        _process.WaitForExit();
    }

    public void Dispose()
    {
        Kill();
        _process.Dispose();
    }

    private static (int, int) FreePorts()
    {
        using var one = new TcpListener(IPAddress.Loopback, 0);
        using var other = new TcpListener(IPAddress.Loopback, 0);
        one.Start();
        other.Start();
        return (((IPEndPoint)one.LocalEndpoint).Port, ((IPEndPoint)other.LocalEndpoint).Port);
    }

    private void Hear(string? line)
    {
        switch (line)
        {
            case null:
                _ready.TrySetException(new InvalidOperationException("A silo ended before it was ready."));
                break;
            case Ready:
                _ready.SetResult();
                break;
            default:
                Interlocked.Increment(ref _shardsOpened);
                break;
        }
    }
}
