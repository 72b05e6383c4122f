using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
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
    /// <summary>A fit takes turns between two sets of columns: those that are not duplicates, and its working set.</summary>
    private const int MostCopies = 2;

    /// <summary>A block's index seeds its random draws, which must differ from shard to shard.</summary>
    private const int BlocksBetweenShards = 1_000_003;

    /// <summary>Likewise the numbers of its rows, for a bootstrap.</summary>
    private const ulong UnitsBetweenShards = 1UL << 40;

    private readonly Workers _workers = new(1, cancellation);
    private readonly string[] _columns = ColumnPrints.Of(view.Schema);
    private readonly KeptBlocks _kept = new(silo);

    /// <summary>Copies in the columns that passes were last narrowed to, the latest last.</summary>
    private readonly List<(int[] Columns, KeptBlocks Blocks)> _narrowed = [];

    /// <summary>A dealer that has dealt the rows as if they came first, and has noted its draws.</summary>
    private FoldDealer? _rehearsal;

    /// <summary>What the latest reading has shown, and a checksum of it.</summary>
    public (RowTally Tally, ulong Checksum) Reading { get; private set; }

    public Reply Answer(Question question) => question switch
    {
        Describe describe => new Description(view.GetRowCount(), _columns, describe.WantsSchema ? SavedSchema() : null),
        Survey survey => Survey(survey.Job),
        Deal deal => Deal(deal),
        Locate locate => Locate(locate.Job),
        _ => throw new NotSupportedException($"The silo does not know the question {question.GetType().Name}."),
    };

    public RawRows RowsFor(Job job)
    {
        if (ColumnPrints.Difference(_columns, job.Schema) is { } difference)
        {
            throw new InvalidOperationException(difference);
        }

        InputColumns columns = job.Columns.ToColumns();
        columns.Check(view.Schema);
        return DataViewCursor.RowsOf(view, columns, SlotNames.Of(view.Schema[columns.Features]).WithOffset(job.Offset));
    }

    /// <summary>Answers a pass.</summary>
    /// <param name="pass">The pass.</param>
    /// <param name="selection">The columns that it is over, or null for all.</param>
    /// <param name="plan">How to read the rows.</param>
    /// <param name="place">This shard's place in that plan.</param>
    public IPortableSums Sum(PortablePass pass, ColumnSelection? selection, ReadingPlan plan, int place)
    {
        IEnumerable<RowBlock> blocks = _kept.Of(Read(plan, place), plan);
        if (selection is not null)
        {
            blocks = NarrowedTo(selection.Columns)
                .Of(blocks.Select(block => (block with { Features = block.Features.Narrow(selection, null, 0) }, (Action?)null)), plan);
        }

        return pass.Sum(blocks, _workers);
    }

    public void Dispose()
    {
        _kept.Dispose();
        _narrowed.ForEach(copy => copy.Blocks.Dispose());
    }

    private byte[] SavedSchema()
    {
        using var stream = new MemoryStream();
        new MLContext().Model.Save(new TransformerChain<ITransformer>(), view.Schema, stream);
        return stream.ToArray();
    }

    private RowReader Reader(RawRows rows, Job job, FoldsData? folds) =>
        new(rows, Loss.FromJson(job.Loss), folds?.ToSettings(), _ => { }, _workers);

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

        DealerState? after = deal.WantsDealer ? _rehearsal.Repeat(deal.Folds.ToSettings()) : null;
        return new Dealt(after is null ? null : new DealerData(after.Random, after.Rounds, after.Dealt, after.Keys, after.Piles));
    }

    private Located Locate(Job job)
    {
        RawRows rows = RowsFor(job);
        using RowReader reader = Reader(rows, job, null);
        return new Located(reader.Read() is { } first ? OriginData.Of(Origin.Near(first, rows.Names.Count)) : null);
    }

    private KeptBlocks NarrowedTo(int[] columns)
    {
        int known = _narrowed.FindIndex(copy => copy.Columns.AsSpan().SequenceEqual(columns));
        (int[], KeptBlocks Blocks) wanted = known >= 0 ? _narrowed[known] : (columns, new KeptBlocks(silo));
        if (known >= 0)
        {
            _narrowed.RemoveAt(known);
        }
        else if (_narrowed.Count == MostCopies)
        {
            _narrowed[0].Blocks.Dispose();
            _narrowed.RemoveAt(0);
        }

        _narrowed.Add(wanted);
        return wanted.Blocks;
    }

    private IEnumerable<(RowBlock, Action?)> Read(ReadingPlan plan, int place)
    {
        ulong checksum = 0;
        using RowReader reader = Reader(RowsFor(plan.Job), plan.Job, plan.Folds[place]);
        reader.NextUnit = (ulong)(plan.FirstShard + place) * UnitsBetweenShards;
        while (reader.Read() is { } block)
        {
            checksum += block.Checksum();
            yield return (block with { Index = block.Index + ((plan.FirstShard + place) * BlocksBetweenShards) }, () => reader.Recycle(block));
        }

        Reading = (reader.Tally, checksum + (ulong)reader.RowsRead);
    }
}
