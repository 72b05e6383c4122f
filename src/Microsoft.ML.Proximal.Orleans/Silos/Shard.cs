using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Passes;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Orleans.Silos;

/// <summary>
/// One shard's rows in one fit, kept where they fit and else streamed. Either way one thread sums the same blocks in the same
/// order, so it makes no difference to any bit which silo has them.
/// </summary>
internal sealed class Shard(IDataView view, SiloResources silo, CancellationToken cancellation) : IDisposable
{
    private readonly Workers _workers = new(1, cancellation);
    private readonly string[] _columns = ColumnPrints.Of(view.Schema);
    private readonly List<RowBlock> _kept = [];

    /// <summary>What the latest reading has shown, and its checksum.</summary>
    private (RowTally Tally, ulong Checksum)? _reading;

    /// <summary>A dealer that has dealt the rows as if they came first, and has noted its draws.</summary>
    private FoldDealer? _rehearsal;

    private bool _hasTriedToKeep;

    public Reply Answer(Question question) => question switch
    {
        Describe describe => new Description(view.GetRowCount(), _columns, describe.WantsSchema ? SavedSchema() : null),
        Survey survey => Survey(survey.Job),
        Deal deal => Deal(deal),
        Locate locate => Locate(locate.Job),
        Sum sum => sum.Pass.RunBy(new Runner(this, sum, RowsFor(sum.Job))),
        _ => throw new NotSupportedException($"The silo does not know the question {question.GetType().Name}."),
    };

    public void Dispose()
    {
        silo.Free(_kept.Sum(block => block.Bytes));
        _kept.Clear();
    }

    private byte[] SavedSchema()
    {
        using var stream = new MemoryStream();
        new MLContext().Model.Save(new TransformerChain<ITransformer>(), view.Schema, stream);
        return stream.ToArray();
    }

    private RawRows RowsFor(Job job)
    {
        if (ColumnPrints.Difference(_columns, job.Schema) is { } difference)
        {
            throw new InvalidOperationException(difference);
        }

        InputColumns columns = job.Columns.ToColumns();
        columns.Check(view.Schema);
        return DataViewCursor.RowsOf(view, columns, SlotNames.Of(view.Schema[columns.Features]).WithOffset(job.Offset));
    }

    private RowReader Reader(RawRows rows, Job job, FoldsData? folds) => new(rows, job.Loss.ToLoss(), folds?.ToSettings(), _ => { }, _workers);

    private Surveyed Survey(Job job)
    {
        var survey = FoldSurvey.Of(RowsFor(job).Keys, _workers);
        return new Surveyed(survey.Rows, survey.Keys);
    }

    private Dealt Deal(Deal deal)
    {
        if (_rehearsal is null)
        {
            using RowReader reader = Reader(RowsFor(deal.Job), deal.Job, deal.Folds with { Dealer = null });
            reader.Dealer!.NoteDraws();
            while (reader.Read() is { } block)
            {
                reader.Recycle(block);
            }

            _rehearsal = reader.Dealer;
        }

        DealerState after = _rehearsal.Repeat(deal.Folds.ToSettings());
        return new Dealt(new DealerData(after.Random, after.Rounds, after.Dealt, after.Keys, after.Piles));
    }

    private Located Locate(Job job)
    {
        RawRows rows = RowsFor(job);
        using RowReader reader = Reader(rows, job, null);
        return new Located(reader.Read() is { } first ? OriginData.Of(Origin.Near(first, rows.Names.Count)) : null);
    }

    /// <summary>Reads all blocks. The first reading that is asked to keeps them, unless they outgrow the silo's memory.</summary>
    private IEnumerable<RowBlock> Read(RawRows rows, Sum sum)
    {
        bool keeps = sum.KeepsRows && !_hasTriedToKeep;
        _hasTriedToKeep |= keeps;
        ulong checksum = 0;
        using RowReader reader = Reader(rows, sum.Job, sum.Folds);
        while (reader.Read() is { } block)
        {
            yield return block;
            checksum += block.Checksum();
            keeps = keeps && silo.TryKeep(block.Bytes, sum.Job.MemoryLimit);
            if (keeps)
            {
                _kept.Add(block);
            }
            else
            {
                Dispose();
                reader.Recycle(block);
            }
        }

        _reading = (reader.Tally, checksum);
    }

    private sealed class Runner(Shard shard, Sum sum, RawRows rows) : IPassRunner
    {
        public int Width => rows.Names.Count;

        public Sums Run<TSums>(IPass<TSums> pass)
            where TSums : class, IRowSums<TSums>, IPortableSums
        {
            TSums sums = pass.Start(shard._workers);
            using var pooled = sums as IDisposable;
            foreach (RowBlock block in shard._kept.Count > 0 ? shard._kept : shard.Read(rows, sum))
            {
                shard._workers.ThrowIfCancelled();
                sums.Add(block);
            }

            sums.Complete();
            double[] values = SumChannel.Write(sums);
            (RowTally tally, ulong checksum) = shard._reading!.Value;
            return new Sums(values, values.Length, tally.RowsRead, checksum, sum.WantsTally ? SumChannel.Write(tally) : null);
        }
    }
}
