// Fits twelve shards on two silos, each a process of its own on the loopback address. It then fits them again, and kills a silo on the way.
using Cluster;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.ML;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Orleans;

if (args is [var siloFolder, .. var ports])
{
    await SiloProcess.Run(siloFolder, SiloProcess.Ports(ports));
    return 0;
}

DirectoryInfo work = Directory.CreateTempSubdirectory("proximal-cluster-");
try
{
    return await Demonstrate(work.FullName) ? 0 : 1;
}
finally
{
    work.Delete(recursive: true);
}

static async Task<bool> Demonstrate(string folder)
{
    var ml = new MLContext(seed: 0);
    string orders = Directory.CreateDirectory(Path.Combine(folder, "orders")).FullName;
    string[] files = [.. Enumerable.Range(1, 12).Select(month => Order.MakeUp(orders, month))];

    // The transforms are fitted once, on a sample. Every silo loads them, so every shard has the same slots.
    IDataView sample = Order.Load(ml, files[0]);
    var transforms = ml.Transforms.Categorical.OneHotEncoding("Product").Append(ml.Transforms.Concatenate("Features", "Price", "Product")).Fit(sample);
    ml.Model.Save(transforms, sample.Schema, Path.Combine(folder, "transforms.zip"));

    using var first = new SiloProcess(folder, null);
    await first.Started;
    using var second = new SiloProcess(folder, first);
    await second.Started;
    using IHost host = new HostBuilder().UseOrleansClient(client => client.UseLocalhostClustering([first.Gateway, second.Gateway])).Build();
    await host.StartAsync();

    string[] names = [.. files.Select(file => Path.GetFileName(file))];
    IClusterClient cluster = host.Services.GetRequiredService<IClusterClient>();
    IDataView shards = await cluster.OpenShardsAsync("orders", names);
    var model = ml.BinaryClassification.Trainers.ProximalLogisticRegression().Fit(shards);
    ITransformer wholePipeline = transforms.Append(model);

    FitReport onTwo = wholePipeline.GetFitReport();
    Console.WriteLine($"{onTwo}\nTwo silos took {onTwo.Passes} passes.");

    int openedBefore = second.ShardsOpened;
    int? lost = null;
    var killer = new Watcher(progress =>
    {
        if (lost is null && progress is { Phase: FitPhase.CrossValidating, Iteration: > 0 })
        {
            second.Kill();
            lost = second.ShardsOpened - openedBefore;
            Console.WriteLine($"Killed a silo that held {lost} of the {names.Length} shards.");
        }
    });
    var options = new ProximalLogisticRegressionTrainer.Options { Progress = killer };
    FitReport afterKill = ml.BinaryClassification.Trainers.ProximalLogisticRegression(options).Fit(shards).GetFitReport();
    FitReport local = ml.BinaryClassification.Trainers.ProximalLogisticRegression().Fit(transforms.Transform(Order.Load(ml, files))).GetFitReport();

    Console.WriteLine($"Objective on two silos {onTwo.Objective:R}, after the kill {afterKill.Objective:R}, and on one machine {local.Objective:R}.");
    bool Agrees(FitReport report) => report.Converged && Math.Abs(report.Objective - local.Objective) < 1e-8;
    bool agree = lost is not null && Agrees(onTwo) && Agrees(afterKill) && onTwo.Weights.SequenceEqual(afterKill.Weights);
    Console.WriteLine(agree ? "All three agree, and the two on the cluster to the last bit." : "They do not agree.");
    return agree;
}

/// <summary>Hears of progress on the thread that fits.</summary>
internal sealed class Watcher(Action<FitProgress> hear) : IProgress<FitProgress>
{
    public void Report(FitProgress value) => hear(value);
}
