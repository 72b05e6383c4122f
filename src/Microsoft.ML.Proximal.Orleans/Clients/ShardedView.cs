using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Orleans.Messages;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Orleans.Clients;

/// <summary>Shards as a data view. It holds nothing on the silos, so it can serve any number of fits, also at once.</summary>
internal sealed class ShardedView : IDataView, IRemoteView
{
    private readonly ShardSet _shards;
    private readonly Description[] _descriptions;

    public ShardedView(ShardSet shards, Description[] descriptions)
    {
        _shards = shards;
        _descriptions = descriptions;
        using var saved = new MemoryStream(descriptions[0].Schema!);
        new MLContext().Model.Load(saved, out DataViewSchema schema);
        Schema = schema;
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => false;

    public long? GetRowCount() => _descriptions.Aggregate((long?)0, (rows, shard) => rows + shard.RowCount);

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        throw new NotSupportedException(
        "The rows of shards stay on their silos, so only a trainer of Microsoft.ML.Proximal can use them, and only with no step between. "
        + "Fit transforms on a sample, and have the silos apply them in the reader that they register.");

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [GetRowCursor(columnsNeeded, rand)];

    public IRowStore Store(InputColumns columns, FeatureNames features, Loss loss, FitSettings settings, FitMonitor monitor)
    {
        string? offset = features.Offset is { } slot ? features[slot] : null;
        var job = new Job(_descriptions[0].Columns, ColumnsData.Of(columns), offset, loss.ToJson(), settings.MemoryLimitInBytes);
        return new ClusterStore(_shards.Connect(settings.Workers.Cancellation), job, features, loss, monitor);
    }
}
