using ConcurrentFits;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Orleans.Silos;
using Orleans.Configuration;

namespace Microsoft.ML.Proximal.Orleans.Tests;

public interface ITrainingGrain : IGrainWithIntegerKey
{
    Task<double> Fit(string[] shards);
}

public sealed class TrainingGrain : Grain, ITrainingGrain
{
    public async Task<double> Fit(string[] shards) =>
        NetworkTests.Problem.Fit(await GrainFactory.OpenShardsAsync("test", shards, TimeSpan.FromSeconds(5))).Objective;
}

/// <summary>What travels between a client and its silos, and on what threads.</summary>
public class NetworkTests
{
    public static Setup Problem { get; } = Setup.Synthetic(LossKind.Logistic);

    [Theory]
    [InlineData("Flag")]
    [InlineData("Amount")]
    [InlineData("Class")]
    public async Task Text_gets_the_model_of_one_machine_and_no_message_holds_a_square(string label)
    {
        var traffic = new Traffic();
        var data = SparseData.Words(600, 20, 6_000);
        await using LoopbackCluster cluster = await LoopbackCluster.Start(2, adjustClient: client => client.AddOutgoingGrainCallFilter(traffic));

        FitReport local = SparseFit.Fit(data.View(), label, _ => { });
        FitReport remote = SparseFit.Fit(await cluster.Open(data.Shards(3)), label, _ => { });

        // One of the search's strides is a factor of 1.2.
        Assert.InRange(remote.L1Regularization / local.L1Regularization, 1 / 1.2, 1.2);
        Assert.Equal(1, remote.Objective / SparseFit.Fit(data.View(), label, options => options.L1Regularization = remote.L1Regularization).Objective, 1e-7);
        Assert.InRange(traffic.Bytes / remote.Passes / 3, 1, 100 * data.Width);
    }

    [Theory]
    [InlineData("messages")]
    [InlineData("one-hot")]
    [InlineData("words")]
    public void Two_silos_and_their_client_together_fit_sparse_rows_in_400_MB(string name) =>
        Assert.Equal("True", SmallHeap.Run(400, ["sparse", name, "silos", .. LoopbackCluster.FreePorts(4).Select(port => $"{port}")])[0][0]);

    // Each shard's cross products take 4 MB. The link is ten times as fast as 2 MB/s, so the bound on its queue stands in for the time-outs.
    [Fact]
    public async Task Long_answers_cross_a_slow_link_once_in_pieces_that_fit_a_small_message()
    {
        const int Megabyte = 1 << 20;
        var traffic = new Traffic(bytesPerSecond: 20 * Megabyte);
        await using LoopbackCluster cluster = await LoopbackCluster.Start(
            2,
            silo => silo.Configure<SiloMessagingOptions>(options => options.MaxMessageBodySize = Megabyte),
            client => client.AddOutgoingGrainCallFilter(traffic).Configure<ClientMessagingOptions>(options => options.MaxMessageBodySize = Megabyte));
        Setup setup = Setup.Synthetic(LossKind.Squared, rows: 1100, width: 1000) with { L1 = 0.1 };

        FitReport report = setup.Fit(await cluster.Open(Enumerable.Repeat(setup.View, 16)));

        Verify.SameModel(setup.Fit(), report, 1e-5);
        Assert.InRange(traffic.Bytes, 60 * Megabyte, 64 * Megabyte);
        Assert.InRange(traffic.MostQueued, 1, Megabyte);
        Assert.Equal(0, traffic.Repeats);
    }

    [Fact]
    public async Task Two_hundred_shards_send_no_more_sums_than_sixteen_and_give_the_same_bits_on_any_silos()
    {
        var traffic = new Traffic();
        Setup setup = Setup.Synthetic(LossKind.Squared, rows: 200, width: 100);
        await using LoopbackCluster one = await LoopbackCluster.Start(1, adjustClient: client => client.AddOutgoingGrainCallFilter(traffic));
        await using LoopbackCluster two = await LoopbackCluster.Start(2);
        IDataView[] shards = [.. Enumerable.Range(0, 200).Select(row => setup.With(setup.Data.Take([row])).View)];
        async Task<(FitReport Report, long Bytes)> Fit(IDataView[] views)
        {
            IDataView opened = await one.Open(views);
            long before = traffic.Bytes;
            return (setup.Fit(opened), traffic.Bytes - before);
        }

        (FitReport report, long bytes) = await Fit(shards);

        Verify.Identical(report, setup.Fit(await two.Open(shards)));
        Verify.SameModel(setup.Fit(), report);
        Assert.InRange(bytes, 1, 1.1 * (await Fit(shards[..16])).Bytes);
    }

    [Fact]
    public async Task A_grain_can_fit()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1, silo => silo.AddOutgoingGrainCallFilter(new Traffic()));

        Assert.Equal(Problem.Fit().Objective, await cluster.Client.GetGrain<ITrainingGrain>(0).Fit(cluster.Put(Problem.View)), 1e-8);
    }

    [Fact]
    public async Task A_thread_with_a_blocked_synchronization_context_can_fit()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1, adjustClient: client => client.AddOutgoingGrainCallFilter(new Traffic()));
        IDataView shards = await cluster.Open(Problem.View);

        Task<FitReport> fit = Task.Factory.StartNew(
            () =>
            {
                SynchronizationContext.SetSynchronizationContext(new BlockedContext());
                return Problem.Fit(shards);
            },
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default);

        Verify.SameModel(Problem.Fit(), await fit.WaitAsync(TimeSpan.FromSeconds(60)));
    }

    [Fact]
    public async Task A_silo_of_another_version_is_an_error_that_gives_both()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1);
        cluster.Silos[0].Services.GetRequiredService<SiloResources>().Version = "0.9.7";

        var failure = await Assert.ThrowsAsync<InvalidOperationException>(() => cluster.Open(Problem.View));

        Assert.Contains($"version 0.9.7 of Microsoft.ML.Proximal.Orleans, and this client {Wire.Version}", failure.Message, StringComparison.Ordinal);
    }

    // Four thousand piles of two million features would take 250 GB.
    [Fact]
    public async Task A_silo_refuses_a_pass_that_it_has_no_room_for_and_stays_up()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1);
        var data = SparseData.Words(10, 3, 1 << 21);
        using var connection = new Clients.ShardSet(cluster.Client, [new("test", cluster.Put(data.View())[0])], TimeSpan.FromMinutes(1)).Connect(default);
        string[] schema = (await connection.AskEach<Description>(_ => new Describe(false)))[0].Columns;
        var job = new Job(schema, new ColumnsData("Features", "Amount", null, null), null, """{"$type":"Squared"}""", null);
        var pass = new MomentsData(new OriginData(new SelectionData(null, [], []), 0), [.. Enumerable.Repeat(new SubsetData(null, null, false), 4000)], 0);
        var sum = new Sum(pass, null, false, new ReadingPlan(job, connection.Names, 0, [null], false));

        Verify.Fails<InsufficientMemoryException>(() => connection.SumAll((_, _) => sum).ToArray(), "The silo has no room", "Give it more memory");
        Verify.Optimal(Problem, Problem.Fit(await cluster.Open(Problem.View)));
    }

    /// <summary>Never runs what is posted to it, like the thread of a window that is waiting for the fit.</summary>
    private sealed class BlockedContext : SynchronizationContext
    {
        public override void Post(SendOrPostCallback d, object? state)
        {
        }
    }
}
