using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Silos;

/// <summary>A grain's run of shards. It works on them side by side, and adds up their sums in their order.</summary>
internal sealed class ShardRun(SiloResources silo, CancellationToken closing) : IDisposable
{
    /// <summary>The copies of an answer: a shard's sums, their total, that as a list, and the list's bytes.</summary>
    private const int CopiesOfAnswer = 4;

    private readonly ConcurrentDictionary<ShardName, Shard> _shards = [];
    private ReadingPlan? _plan;
    private FeatureNames? _features;

    /// <summary>The work on other shards that a failed pass has left running.</summary>
    public Task Unfinished { get; private set; } = Task.CompletedTask;

    /// <summary>Answers a question, or says why it cannot. It throws only if the grain is closing.</summary>
    public async Task<Reply> Answer(byte[] question)
    {
        try
        {
            return Wire.Read<Question>(question) switch
            {
                Each each => new Replies(await Task.WhenAll(each.Shards.Zip(each.Questions, Ask))),
                Sum sum => (_plan = sum.Plan ?? _plan) is { } plan ? await Sum(sum, plan) : new NeedsPlan(),
                var other => throw new NotSupportedException($"The silo does not know the question {other.GetType().Name}."),
            };
        }
        catch (Exception failure) when (!closing.IsCancellationRequested)
        {
            Exception cause = failure is ShardException ? failure.InnerException! : failure;
            return new Failure(cause.Message, (failure as ShardException)?.Shard, cause is OutOfMemoryException);
        }
    }

    public void Dispose()
    {
        foreach (Shard shard in _shards.Values)
        {
            shard.Dispose();
        }
    }

    private async Task<Reply?> Ask(ShardName name, Question? question) =>
        question is null ? null : await With(name, shard => shard.Answer(question));

    private async Task<Sums> Sum(Sum sum, ReadingPlan plan)
    {
        FeatureNames features = _features ??= await With(plan.Shards[0], shard => shard.RowsFor(plan.Job).Names);
        ColumnSelection? selection = sum.Columns is null ? null : new ColumnSelection(features.Count, sum.Columns);
        PortablePass pass = sum.Pass.ToPass(selection?.Count ?? features.Count);
        FreeMemory.Require((double)sizeof(double) * CopiesOfAnswer * pass.Length, "the sums of one pass");

        double[] values =
            SumChannel.Write(await AddUp(plan, place => With(plan.Shards[place], shard => shard.Sum(pass, selection, plan, place))));
        (RowTally Tally, ulong Checksum)[] readings = Array.ConvertAll(plan.Shards, name => _shards[name].Reading);
        RowTally? tally = sum.WantsTally ? RowTally.Empty(features, Loss.FromJson(plan.Job.Loss), plan.Folds[0]?.ToSettings()) : null;
        for (int place = 0; tally is not null && place < readings.Length; place++)
        {
            SumChannel.AddTo(tally, SumChannel.Write(readings[place].Tally));
        }

        return new Sums(
            [.. MemoryMarshal.AsBytes(values.AsSpan())],
            Array.ConvertAll(readings, reading => reading.Checksum),
            tally is null ? null : SumChannel.Write(tally));
    }

    /// <summary>Starts a shard only as an earlier one's sums are added, so that no more are held than there are threads.</summary>
    private async Task<IPortableSums> AddUp(ReadingPlan plan, Func<int, Task<IPortableSums>> start)
    {
        var running = new Queue<Task<IPortableSums>>();
        IPortableSums? total = null;
        try
        {
            for (int next = 0; next < plan.Shards.Length || running.Count > 0;)
            {
                while (next < plan.Shards.Length && running.Count < silo.ThreadCount)
                {
                    running.Enqueue(start(next++));
                }

                IPortableSums own = await running.Dequeue();
                if (total is not null)
                {
                    SumChannel.AddTo(total, SumChannel.Write(own));
                    (own as IDisposable)?.Dispose();
                }

                total ??= own;
            }

            return total!;
        }
        finally
        {
            // After a failure the client closes the grain, which stops the others. Their rows are freed only once they have stopped.
            Unfinished = Task.WhenAll(running);
        }
    }

    private async Task<T> With<T>(ShardName name, Func<Shard, T> work)
    {
        try
        {
            return await silo.Run(() => work(_shards.GetOrAdd(name, _ => new Shard(silo.Open(name), silo, closing))), closing);
        }
        catch (Exception failure)
        {
            throw new ShardException(name, failure);
        }
    }

    private sealed class ShardException(ShardName shard, Exception cause) : Exception(cause.Message, cause)
    {
        public ShardName Shard => shard;
    }
}
