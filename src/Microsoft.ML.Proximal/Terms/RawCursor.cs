using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Terms;

/// <summary>One pass over the raw columns of an additive model. A row's values are its numbers and levels, and then its offset.</summary>
internal sealed class RawCursor : LabelledCursor
{
    private readonly float[] _values;
    private readonly (int Place, ValueGetter<float> Get)[] _scalars;
    private readonly (int Place, DataViewSchema.Column Column, ValueGetter<VBuffer<float>> Get)[] _vectors;
    private VBuffer<float> _vector;

    private RawCursor(IDataView view, InputColumns columns, RawInput[] inputs)
        : base(view, columns, inputs.Select(input => input.Column.Name))
    {
        _values = new float[inputs.Length];
        ValueGetter<float> ScalarGetter(RawInput input) =>
            input.Levels?.Getter(Cursor, input.Column) ?? ScalarGetters.Number(Cursor, input.Column);

        _scalars = [.. inputs.Index().Where(input => input.Item.Slot is null).Select(input => (input.Index, ScalarGetter(input.Item)))];
        _vectors = [.. inputs.Index().Where(input => input.Item.Slot == 0)
            .Select(input => (input.Index, input.Item.Column, Cursor.GetGetter<VBuffer<float>>(view.Schema[input.Item.Column.Name])))];
    }

    public static RawRows RowsOf(IDataView view, TransformsCatalog catalog, InputColumns columns, RawInput[] inputs, string? offset)
    {
        // ML.NET's own conversion reads vectors of any numbers. It leaves the other columns where they are.
        static bool StartsOtherVector(RawInput input) =>
            input is { Slot: 0, Column.Type: VectorDataViewType vector } && vector.ItemType != NumberDataViewType.Single;

        foreach (RawInput input in inputs.Where(StartsOtherVector))
        {
            view = catalog.Conversion.ConvertType(input.Column.Name).Fit(view).Transform(view);
        }

        RawInput[] all = offset is null ? inputs : [.. inputs, new RawInput(offset, view.Schema[offset], null, null)];

        // Only an offset can be blamed for a skipped row, so the others need no names.
        var names = new FeatureNames("", all.Length, slot => slot == inputs.Length ? offset! : "");
        return new RawRows(names.WithOffset(offset), view.GetRowCount(), () => new RawCursor(view, columns, all), Keys(view, columns))
        {
            HasSamplingKeys = columns.HasSamplingKey,
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Next(out Row row)
    {
        if (!MoveNext())
        {
            row = default;
            return false;
        }

        foreach ((int place, ValueGetter<float> get) in _scalars)
        {
            get(ref _values[place]);
        }

        foreach ((int place, DataViewSchema.Column column, ValueGetter<VBuffer<float>> get) in _vectors)
        {
            get(ref _vector);
            int size = ((VectorDataViewType)column.Type).Size;
            _vector.CopyTo(_vector.Length == size ? _values.AsSpan(place) : throw WrongLength(column.Name, _vector.Length, size));
        }

        row = RowWith(_values, []);
        return true;
    }
}
