using System.Runtime.InteropServices;
using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>One training row as the trainer sees it.</summary>
/// <param name="Features">The features. Their arrays are used again for the next row.</param>
/// <param name="Label">A number, 1 or 0 for two classes, or a class's place from 0 for several.</param>
/// <param name="Weight">The row's weight.</param>
/// <param name="Group">The number of its group.</param>
/// <param name="HasEvent">For a survival model, whether its event came.</param>
internal readonly record struct FeatureRow(VBuffer<float> Features, float Label, float Weight, int Group, bool HasEvent);

/// <summary>
/// The featurized training rows, kept raw in a scratch file. ML.NET's transforms then run once, and each of the trainer's passes
/// costs no more than a copy.
/// </summary>
internal sealed class FeatureRows
{
    private const int BufferSize = 1 << 16;

    private readonly string _path;
    private readonly List<Field<FeatureRow>> _fields;

    /// <param name="prepared">The training rows.</param>
    /// <param name="featurizer">Makes their features and, for several classes, the label's keys.</param>
    /// <param name="columns">The names of the columns.</param>
    /// <param name="scratchFolder">Where to write a file, which the caller deletes.</param>
    /// <param name="job">Where progress goes.</param>
    public FeatureRows(IDataView prepared, ITransformer featurizer, DataColumns columns, string scratchFolder, Job job)
    {
        IRowToRowMapper mapper = featurizer.GetRowToRowMapper(prepared.Schema);
        Schema = mapper.OutputSchema;
        Width = ((VectorDataViewType)Schema[columns.Features].Type).Size;
        _path = Path.Combine(scratchFolder, "features.tmp");
        _fields = Fields(columns);

        using DataViewRowCursor cursor = prepared.GetRowCursor(prepared.Schema);
        using DataViewRow row = mapper.GetRow(cursor, _fields.Select(field => Schema[field.Name]));
        ValueGetter<VBuffer<float>> getFeatures = row.GetGetter<VBuffer<float>>(Schema[columns.Features]);
        Func<float> label = row.Number(columns.Label);
        Func<float> weight = columns.FitWeight is null ? () => 1 : row.Number(columns.FitWeight);
        Func<int> group = columns.Group is null ? () => 0 : row.Reader<int>(columns.Group);

        Func<bool> hasEvent = columns.Event is null ? () => true : row.Reader<bool>(columns.Event);
        using var file = new FileStream(_path, FileMode.Create, FileAccess.Write, FileShare.None, BufferSize);
        for (VBuffer<float> features = default; cursor.MoveNext(); Count++)
        {
            job.Cancellation.ThrowIfCancellationRequested();
            getFeatures(ref features);
            var start = new RowStart(features.GetValues().Length, label(), weight(), group(), hasEvent());
            file.Write(MemoryMarshal.AsBytes([start]));
            file.Write(MemoryMarshal.AsBytes(features.GetValues()));
            file.Write(MemoryMarshal.AsBytes(features.GetIndices()));
        }

        Bytes = file.Position;
    }

    /// <summary>All columns that the featurizer gives.</summary>
    public DataViewSchema Schema { get; }

    public int Width { get; }

    public long Count { get; }

    /// <summary>The size of the rows, which is about what the trainer needs to keep them in memory.</summary>
    public long Bytes { get; }

    public IDataView All => new RowView<FeatureRow>(Read(), _fields);

    /// <summary>A share of the rows, from all over the file.</summary>
    public IDataView Sample(double share) => new RowView<FeatureRow>(ReadShare(share), _fields);

    public IEnumerable<FeatureRow> Read()
    {
        using var file = new FileStream(_path, FileMode.Open, FileAccess.Read, FileShare.Read, BufferSize);
        var start = new RowStart[1];
        float[] values = new float[Width];
        int[] indices = new int[Width];
        for (long row = 0; row < Count; row++)
        {
            file.ReadExactly(MemoryMarshal.AsBytes(start.AsSpan()));
            (int stored, float label, float weight, int group, bool hasEvent) = start[0];
            file.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan(0, stored)));
            file.ReadExactly(MemoryMarshal.AsBytes(indices.AsSpan(0, stored == Width ? 0 : stored)));
            yield return new FeatureRow(new VBuffer<float>(Width, stored, values, indices), label, weight, group, hasEvent);
        }
    }

    private IEnumerable<FeatureRow> ReadShare(double share)
    {
        var numbers = new SplitNumbers(Count);
        foreach (FeatureRow row in Read().Where(_ => numbers.Next() < share))
        {
            yield return row;
        }
    }

    private List<Field<FeatureRow>> Fields(DataColumns columns)
    {
        DataViewSchema.Column label = Schema[columns.Label];
        List<Field<FeatureRow>> fields =
        [
            Field<FeatureRow>.Vector(columns.Features, Width, row => row.Features) with { Annotations = Schema[columns.Features].Annotations },
            label.Type switch
            {
                BooleanDataViewType => Field<FeatureRow>.Flag(label.Name, row => row.Label == 1),
                KeyDataViewType =>
                    Field<FeatureRow>.Of(label.Name, label.Type, row => (uint)row.Label + 1) with { Annotations = label.Annotations },
                _ => Field<FeatureRow>.Number(label.Name, row => row.Label),
            },
        ];
        if (columns.FitWeight is not null)
        {
            fields.Add(Field<FeatureRow>.Number(columns.FitWeight, row => row.Weight));
        }

        if (columns.Group is not null)
        {
            fields.Add(Field<FeatureRow>.Of(columns.Group, NumberDataViewType.Int32, row => row.Group));
        }

        if (columns.Event is not null)
        {
            fields.Add(Field<FeatureRow>.Flag(columns.Event, row => row.HasEvent));
        }

        return fields;
    }

    /// <summary>What precedes a row's values in the file. Their indices follow them, unless all are stored.</summary>
    private readonly record struct RowStart(int Stored, float Label, float Weight, int Group, bool HasEvent);
}
