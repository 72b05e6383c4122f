using System.Diagnostics;
using System.Net;
using System.Net.NetworkInformation;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.ML.Proximal.Orleans;

namespace Microsoft.ML.Proximal.Benchmarks;

/// <summary>Logistic fits of generated shards on one silo and on two. Each silo is a process that sums on one thread.</summary>
internal static class ClusterSuite
{
    private const int Shards = 8, RowsPerShard = 50_000, FirstPort = 21111, FirstGateway = 31111;

    public static void Run(Selection selection)
    {
        Measure.Table($"{Shards} shards: generated ones of {RowsPerShard:N0} x {StreamingSuite.Width}, and words", "Rows", "Silos", "Call", "Passes", "Fit (s)", "Per pass (s)", "kB per pass and shard");
        foreach (int silos in Enumerable.Range(1, 2).Where(silos => selection.Includes($"{silos}")))
        {
            List<Process> processes = [];
            try
            {
                processes.AddRange(Enumerable.Range(0, silos).Select(Start));
                Fit(silos, "generated").GetAwaiter().GetResult();
                Fit(silos, "words").GetAwaiter().GetResult();
            }
            finally
            {
                processes.ForEach(process => process.Kill());
                processes.ForEach(process => process.WaitForExit());
            }
        }
    }

    public static void Child(int index)
    {
        static IDataView Open(string name) =>
            Problem.ViewOf(StreamingSuite.Generate(LossKind.Logistic, RowsPerShard, seed: int.Parse(name, null)), StreamingSuite.Width, LossKind.Logistic);

        var words = new Lazy<Problem>(() => PassSuite.Pipelines.Single(pipeline => pipeline.Name == "words").Split().Training);
        using IHost host = new HostBuilder().UseOrleans(silo => silo
            .UseLocalhostClustering(FirstPort + index, FirstGateway + index, new IPEndPoint(IPAddress.Loopback, FirstPort))
            .Configure<ShardOptions>(options => options.NumberOfThreads = 1)
            .AddShards("words", name => Problem.ViewOf(words.Value.Rows.Where((_, row) => $"{row % Shards}" == name), words.Value.Width, LossKind.Logistic))
            .AddShards("generated", Open)).Start();
        Console.WriteLine("ready");
        Console.In.ReadToEnd();
    }

    private static Process Start(int index)
    {
        string[] arguments = [typeof(ClusterSuite).Assembly.Location, "silo", $"{index}"];
        Process process = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardInput = true, RedirectStandardOutput = true })!;
        return process.StandardOutput.ReadLine() is null ? throw new InvalidOperationException("A silo did not start.") : process;
    }

    private static async Task Fit(int silos, string source)
    {
        using IHost host = await new HostBuilder().UseOrleansClient(client => client.UseLocalhostClustering([.. Enumerable.Range(FirstGateway, silos)])).StartAsync();
        IDataView view = await host.Services.GetRequiredService<IClusterClient>().OpenShardsAsync(source, Enumerable.Range(0, Shards).Select(shard => $"{shard}"));
        Trainer At(double? l1) => Trainer.For(LossKind.Logistic, options => options.L1Regularization = l1);

        At(0.002).Fit(view);
        foreach (double? l1 in new double?[] { 0.002, null })
        {
            FitReport report = null!;
            long before = LoopbackBytes();
            double seconds = Measure.Once(() => report = At(l1).Fit(view));
            double kilobytes = (LoopbackBytes() - before) / 1000.0;
            Measure.Row(source, silos, l1 is null ? "default" : "one fit", report.Passes, seconds, seconds / report.Passes, kilobytes / report.Passes / Shards);
        }
    }

    private static long LoopbackBytes() =>
        NetworkInterface.GetAllNetworkInterfaces().Where(network => network.NetworkInterfaceType == NetworkInterfaceType.Loopback).Sum(network => network.GetIPStatistics().BytesReceived);
}
