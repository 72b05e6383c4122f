using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Clients;

/// <summary>Answers a pass by asking all shards at once, and adding their sums in the shards' order, wherever they come from.</summary>
/// <param name="shards">The shards.</param>
/// <param name="question">Words a pass for one shard, given whether it is the first.</param>
/// <param name="tally">Receives what the first pass shows.</param>
/// <param name="monitor">Where progress goes.</param>
internal sealed class ClusterRows(ShardConnection shards, Func<int, PassData, bool, Sum> question, RowTally tally, FitMonitor monitor) : RowSource
{
    private readonly (long Rows, ulong Checksum)?[] _firstPass = new (long, ulong)?[shards.Names.Length];
    private int _passes;

    public override int Passes => _passes;

    public override TSums Answer<TSums>(IPass<TSums> pass, Workers workers)
    {
        _passes++;
        var data = PassData.Of(pass);
        Sum[] questions = [.. shards.Names.Select((_, shard) => question(shard, data, _passes == 1))];
        Sums[] replies = shards.WaitAll(shards.AskAll<Sums>(shard => questions[shard]));

        TSums sums = pass.Start(workers);
        foreach ((int shard, Sums reply) in replies.Index())
        {
            SumChannel.AddTo((IPortableSums)sums, AllValues(shard, questions[shard], reply));
            if (reply.Tally is not null)
            {
                SumChannel.AddTo(tally, reply.Tally);
            }
        }

        sums.Complete();
        monitor.ReportRows(tally.RowsRead);
        return tally.Census.Rows > 0 ? sums : throw tally.NoRows();
    }

    /// <summary>Fetches the rest of a long answer. That is done shard by shard, so that the client never holds all of them.</summary>
    private double[] AllValues(int shard, Sum asked, Sums reply)
    {
        double[] values = new double[reply.Length];
        int count = 0;
        while (true)
        {
            if ((_firstPass[shard] ??= (reply.Rows, reply.Checksum)) != (reply.Rows, reply.Checksum))
            {
                throw ShardConnection.Failed(shards.Names[shard], $"It changed between passes: pass {_passes} gave other rows than the first.");
            }

            reply.Values.CopyTo(values, count);
            count += reply.Values.Length;
            if (count == values.Length)
            {
                return values;
            }

            reply = shards.Wait(shards.Ask<Sums>(shard, asked, count));
        }
    }
}
