namespace Microsoft.ML.Proximal.Orleans.Tests;

/// <summary>Silos here leave in good order. The Cluster sample kills one.</summary>
public class RecoveryTests
{
    private static readonly Setup Problem = Setup.Synthetic(LossKind.Logistic);

    [Fact]
    public async Task The_shards_of_a_silo_that_leaves_are_read_again_elsewhere()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(2);
        int readings = 0;
        IDataView shards = await cluster.Open(Enumerable.Range(0, 16).Select(_ => Counting(() => Interlocked.Increment(ref readings))));
        FitReport expected = Problem.Fit(shards);
        int undisturbed = Interlocked.Exchange(ref readings, 0);

        Verify.Identical(expected, WhenFitting(() => cluster.Silos[1].StopAsync().Wait()).Fit(shards));
        Assert.True(readings > undisturbed);
    }

    [Fact]
    public async Task With_no_silo_left_the_fit_ends_with_an_error()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1);
        string[] names = cluster.Put(Problem.View);
        IDataView shards = await cluster.Client.OpenShardsAsync("test", names, TimeSpan.FromSeconds(1));
        Verify.Fails<TimeoutException>(() => WhenFitting(() => cluster.Silos[0].StopAsync().Wait()).Fit(shards), "No silo has answered", names[0], "1 s");
    }

    [Fact]
    public async Task Cancellation_ends_a_pass_that_would_never_end()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1);
        var endless = new Endless();
        using var cancellation = new CancellationTokenSource();
        IDataView shards = await cluster.Open(Problem.View, endless.View);
        Task<FitReport> fit = Task.Run(() => Problem.With(options => options.CancellationToken = cancellation.Token).Fit(shards));
        LoopbackCluster.Eventually(() => endless.IsBeingRead && cluster.KeptBytes > 0);
        await cancellation.CancelAsync();

        Assert.Equal(cancellation.Token, (await Assert.ThrowsAnyAsync<OperationCanceledException>(() => fit)).CancellationToken);
        LoopbackCluster.Eventually(() => !endless.IsBeingRead && cluster.KeptBytes == 0);
    }

    [Fact]
    public async Task A_silo_stops_and_frees_what_a_vanished_client_has_left()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1, silo => silo.Configure<ShardOptions>(options => options.IdleTimeout = TimeSpan.FromSeconds(1)));
        var endless = new Endless();
        IDataView shards = await cluster.Client.OpenShardsAsync("test", cluster.Put(Problem.View, endless.View), TimeSpan.FromSeconds(1));
        Task<FitReport> fit = Task.Run(() => Problem.Fit(shards));
        LoopbackCluster.Eventually(() => endless.IsBeingRead && cluster.KeptBytes > 0);
        await cluster.StopClient();

        LoopbackCluster.Eventually(() => !endless.IsBeingRead && cluster.KeptBytes == 0);
        await Assert.ThrowsAsync<TimeoutException>(() => fit);
    }

    [Fact]
    public async Task Silos_that_shut_down_in_the_middle_of_a_pass_give_the_time_out()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1, silo => silo.Configure<ShardOptions>(options => options.NumberOfThreads = 1));
        var endless = new Endless();
        IDataView shards = await cluster.Client.OpenShardsAsync("test", cluster.Put(Problem.View, endless.View, endless.View), TimeSpan.FromSeconds(1));
        Task<FitReport> fit = Task.Run(() => Problem.Fit(shards));
        LoopbackCluster.Eventually(() => endless.IsBeingRead);

        cluster.Silos[0].Dispose();

        await Assert.ThrowsAsync<TimeoutException>(() => fit);
    }

    [Fact]
    public async Task A_shard_that_waits_longer_than_the_idle_time_for_a_slow_one_is_kept()
    {
        await using LoopbackCluster cluster = await LoopbackCluster.Start(1, silo => silo.Configure<ShardOptions>(options => options.IdleTimeout = TimeSpan.FromSeconds(1)));
        int quickReadings = 0;
        int slowReadings = 0;
        IDataView shards = await cluster.Open(Counting(() => quickReadings++), Counting(() => Thread.Sleep(slowReadings++ == 0 ? 5000 : 0)));

        Problem.Fit(shards);

        // The first shard is opened once more, to find the origin.
        Assert.Equal((2, 1), (quickReadings, slowReadings));
    }

    private static Setup WhenFitting(Action act)
    {
        var once = new Lazy<bool>(() =>
        {
            act();
            return true;
        });
        return Problem.With(options => options.Progress = new Listener(progress => _ = progress.Iteration > 0 && once.Value));
    }

    private static IDataView Counting(Action onReading)
    {
        IEnumerable<Example> Rows()
        {
            onReading();
            foreach ((float[] row, float label) in Problem.Data.Rows.Zip(Problem.Data.Labels))
            {
                yield return new Example { Features = new(row.Length, row), Number = label };
            }
        }

        return Table.View(Problem.Data.Names, Rows(), Problem.Loss);
    }

    private sealed class Endless
    {
        private long _lastRead;

        public bool IsBeingRead => Environment.TickCount64 - Interlocked.Read(ref _lastRead) < 500;

        public IDataView View => Table.View(Problem.Data.Names, Rows(), Problem.Loss);

        private IEnumerable<Example> Rows()
        {
            while (true)
            {
                Thread.Sleep(1);
                Interlocked.Exchange(ref _lastRead, Environment.TickCount64);
                yield return new Example { Features = new(8, new float[8]) };
            }
        }
    }
}
