using System.Runtime.CompilerServices;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>One pass over a data view's feature column.</summary>
internal sealed class DataViewCursor : LabelledCursor
{
    private readonly ValueGetter<VBuffer<float>> _getFeatures;
    private readonly string _name;
    private readonly int _width;
    private VBuffer<float> _features;

    public DataViewCursor(IDataView view, InputColumns columns)
        : base(view, columns, [columns.Features])
    {
        _name = columns.Features;
        _width = ((VectorDataViewType)view.Schema[_name].Type).Size;
        _getFeatures = Cursor.GetGetter<VBuffer<float>>(view.Schema[_name]);
    }

    public static RawRows RowsOf(IDataView view, InputColumns columns, FeatureNames features) =>
        new(features, view.GetRowCount(), () => new DataViewCursor(view, columns), Keys(view, columns)) { HasSamplingKeys = columns.HasSamplingKey };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override bool Next(out Row row)
    {
        if (!MoveNext())
        {
            row = default;
            return false;
        }

        _getFeatures(ref _features);
        row = _features.Length == _width
            ? RowWith(_features.GetValues(), _features.GetIndices())
            : throw WrongLength(_name, _features.Length, _width);
        return true;
    }
}
