using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Orleans.Clients;

/// <summary>Answers a pass by asking all grains at once, and adding their sums in the shards' order, wherever they come from.</summary>
/// <param name="shards">The shards.</param>
/// <param name="plans">How each grain is to read its own.</param>
/// <param name="width">The number of features.</param>
/// <param name="tally">Receives what the first pass shows.</param>
/// <param name="monitor">Where progress goes.</param>
internal sealed class ClusterRows(ShardConnection shards, ReadingPlan[] plans, int width, RowTally tally, FitMonitor monitor) : UnstoredRows
{
    private readonly ulong[]?[] _firstChecksums = new ulong[plans.Length][];
    private int _passes;

    public override int Passes => _passes;

    public override bool IsRemote => true;

    public override RowShape Shape => RowShape.Of(width, tally.Census.Rows, tally.Census.NonZeros) with { Overhead = Cost.RoundTrip };

    protected override TSums Answer<TSums>(IPass<TSums> pass, ColumnSelection? selection, Workers workers)
    {
        bool isFirst = ++_passes == 1;
        var data = PassData.Of(pass);
        TSums sums = pass.Start(workers);
        Sum Question(int grain, bool needsPlan) => new(data, selection?.Columns, isFirst, isFirst || needsPlan ? plans[grain] : null);
        foreach ((int grain, Sums reply) in shards.SumAll(Question).Index())
        {
            CheckUnchanged(grain, reply.Checksums);
            SumChannel.AddTo((IPortableSums)sums, MemoryMarshal.Cast<byte, double>(reply.Values).ToArray());
            if (reply.Tally is not null)
            {
                SumChannel.AddTo(tally, reply.Tally);
            }
        }

        sums.Complete();
        monitor.ReportRows(tally.RowsRead);
        return tally.Census.Rows > 0 ? sums : throw tally.NoRows();
    }

    private void CheckUnchanged(int grain, ulong[] checksums)
    {
        int same = checksums.AsSpan().CommonPrefixLength(_firstChecksums[grain] ??= checksums);
        if (same < checksums.Length)
        {
            throw ShardConnection.Failed(
                $"{plans[grain].Shards[same]}", $"It changed between passes: pass {_passes} gave other rows than the first.");
        }
    }
}
