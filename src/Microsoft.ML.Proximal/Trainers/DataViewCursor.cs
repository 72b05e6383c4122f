using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Rows;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>One pass over a data view, in its own order.</summary>
/// <remarks>
/// Behind this one cursor ML.NET may run its transforms on several threads, and puts their rows back in order. Asking for a
/// set of one cursor would prevent that, but would leave a costly featurizer on one core.
/// </remarks>
internal sealed class DataViewCursor : IRowCursor
{
    /// <summary>ML.NET runs transforms on this many threads even if there is only one core.</summary>
    private const int FewestReadingThreads = 2;

    private readonly DataViewRowCursor _cursor;
    private readonly ValueGetter<VBuffer<float>> _getFeatures;
    private readonly ValueGetter<float> _getLabel;
    private readonly ValueGetter<float>? _getWeight;
    private readonly ValueGetter<ulong>? _getKey;
    private readonly DataViewSchema.Column _featureColumn;
    private readonly int _width;
    private VBuffer<float> _features;

    public DataViewCursor(IDataView view, InputColumns columns)
    {
        DataViewSchema schema = view.Schema;
        _featureColumn = schema[columns.Features];
        _width = ((VectorDataViewType)_featureColumn.Type).Size;
        string?[] needed = [columns.Features, columns.Label, columns.Weight, columns.Key];
        _cursor = view.GetRowCursor(needed.OfType<string>().Distinct().Select(name => schema[name]));
        _getFeatures = _cursor.GetGetter<VBuffer<float>>(_featureColumn);
        DataViewSchema.Column label = schema[columns.Label];
        _getLabel = label.Type is KeyDataViewType ? ClassLabels.Getter(_cursor, label) : ScalarGetters.Number(_cursor, label);
        _getWeight = columns.Weight is null ? null : _cursor.GetGetter<float>(schema[columns.Weight]);
        _getKey = columns.Key is null ? null : ScalarGetters.Hash(_cursor, schema[columns.Key]);
    }

    public static RawRows RowsOf(IDataView view, InputColumns columns, FeatureNames features) =>
        new(features, view.GetRowCount(), () => new DataViewCursor(view, columns), Keys(view, columns));

    /// <summary>Each row's key, or 0 if there are none. Going through them reads no other column.</summary>
    private static IEnumerable<ulong> Keys(IDataView view, InputColumns columns)
    {
        using DataViewRowCursor cursor = view.GetRowCursor(columns.Key is null ? [] : [view.Schema[columns.Key]]);
        ValueGetter<ulong>? getKey = columns.Key is null ? null : ScalarGetters.Hash(cursor, view.Schema[columns.Key]);
        ulong key = 0;
        while (MoveNext(cursor))
        {
            getKey?.Invoke(ref key);
            yield return key;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Next(out Row row)
    {
        if (!MoveNext(_cursor))
        {
            row = default;
            return false;
        }

        float label = 0;
        float weight = 1;
        ulong key = 0;
        _getFeatures(ref _features);
        _getLabel(ref label);
        _getWeight?.Invoke(ref weight);
        _getKey?.Invoke(ref key);
        row = _features.Length == _width
            ? new Row(_features.GetValues(), _features.GetIndices(), label, weight, key)
            : throw WrongLength();
        return true;
    }

    public void Dispose()
    {
        // ML.NET stops waiting for its threads at each one that has failed, and goes on when it is asked again.
        int mostFailures = Math.Max(FewestReadingThreads, Environment.ProcessorCount);
        for (int failures = 0; failures <= mostFailures; failures++)
        {
            try
            {
                _cursor.Dispose();
                return;
            }
            catch (InvalidOperationException exception) when (RelayedFailure.Is(exception))
            {
                // This is about rows that were read ahead and never asked for. It must not hide why the pass ended early.
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool MoveNext(DataViewRowCursor cursor)
    {
        try
        {
            return cursor.MoveNext();
        }
        catch (InvalidOperationException exception) when (RelayedFailure.Is(exception))
        {
            ExceptionDispatchInfo.Throw(RelayedFailure.Cause(exception));
            throw;
        }
    }

    private InvalidOperationException WrongLength() =>
        new($"Row {_cursor.Position} (counting from 0) has {_features.Length} values in column '{_featureColumn.Name}', whose type says {_width}.");
}
