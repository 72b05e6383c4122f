using System.Diagnostics;
using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.ML;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Orleans;

namespace ConcurrentFits;

/// <summary>The default call on some <see cref="SparseData"/>.</summary>
public static class SparseFit
{
    /// <summary>Fits in memory, streamed, or on two silos in this process with these four ports. Prints the penalty and the peak memory.</summary>
    public static async Task Run(string name, string place, int[] ports)
    {
        var data = SparseData.Named(name);
        IDataView view = place == "silos" ? await OnTwoSilos([.. data.Shards(2)], ports) : data.View();
        try
        {
            FitReport report = Fit(view, name == "one-hot" ? "Amount" : "Flag", options => options.MemoryLimitInBytes = place == "streamed" ? 0 : null);
            Console.WriteLine(FormattableString.Invariant($"{report.Converged} {report.L1Regularization} {Process.GetCurrentProcess().PeakWorkingSet64 >> 20}"));
        }
        catch (InsufficientMemoryException failure)
        {
            Console.WriteLine($"Refused {failure.Message}");
        }
    }

    /// <summary>Fits the model that suits a label. "Huber" takes the amount too.</summary>
    public static FitReport Fit(IDataView view, string label, Action<ProximalOptions> adjust)
    {
        T Options<T>()
            where T : ProximalOptions, new()
        {
            var options = new T { LabelColumnName = label == "Huber" ? "Amount" : label };
            adjust(options);
            return options;
        }

        var ml = new MLContext(0);
        IEstimator<ITransformer> trainer = label switch
        {
            "Flag" => ml.BinaryClassification.Trainers.ProximalLogisticRegression(Options<ProximalLogisticRegressionTrainer.Options>()),
            "Class" => ml.MulticlassClassification.Trainers.ProximalMaximumEntropy(Options<ProximalMaximumEntropyTrainer.Options>()),
            "Huber" => ml.Regression.Trainers.ProximalHuberRegression(Options<ProximalHuberRegressionTrainer.Options>()),
            _ => ml.Regression.Trainers.Proximal(Options<ProximalRegressionTrainer.Options>()),
        };
        return trainer.Fit(view).GetFitReport();
    }

    private static async Task<IDataView> OnTwoSilos(IDataView[] shards, int[] ports)
    {
        for (int k = 0; k < 2; k++)
        {
            await new HostBuilder().UseOrleans(silo => silo
                .UseLocalhostClustering(ports[k], ports[2 + k], new IPEndPoint(IPAddress.Loopback, ports[0]))
                .AddShards("rows", name => shards[name == "first" ? 0 : 1])).StartAsync();
        }

        IHost client = await new HostBuilder().UseOrleansClient(own => own.UseLocalhostClustering(ports[2..])).StartAsync();
        return await client.Services.GetRequiredService<IClusterClient>().OpenShardsAsync("rows", ["first", "second"]);
    }
}
