using System.Runtime.CompilerServices;
using System.Runtime.ExceptionServices;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Losses;
using Microsoft.ML.Proximal.Rows;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>
/// One pass over a data view, in its own order. It reads the label, the weight and the key, and leaves the rest to a
/// subclass.
/// </summary>
/// <remarks>
/// Behind this one cursor ML.NET may run its transforms on several threads, and puts their rows back in order. Asking for a
/// set of one cursor would prevent that, but would leave a costly featurizer on one core.
/// </remarks>
internal abstract class LabelledCursor : IRowCursor
{
    /// <summary>ML.NET runs transforms on this many threads even if there is only one core.</summary>
    private const int FewestReadingThreads = 2;

    private readonly ValueGetter<float> _getLabel;
    private readonly ValueGetter<float>? _getWeight;
    private readonly ValueGetter<ulong>? _getKey;
    private readonly ValueGetter<bool>? _getEvent;
    private readonly Func<string>? _getStratum;

    /// <summary>Opens the view.</summary>
    /// <param name="view">The view.</param>
    /// <param name="columns">The label, the weight and the key.</param>
    /// <param name="inputs">The other columns to read.</param>
    protected LabelledCursor(IDataView view, InputColumns columns, IEnumerable<string> inputs)
    {
        DataViewSchema schema = view.Schema;
        Cursor = view.GetRowCursor(inputs.Union(columns.AllButFeatures).Select(name => schema[name]));
        DataViewSchema.Column label = schema[columns.Label];
        _getLabel = label.Type is KeyDataViewType ? ClassLabels.Getter(Cursor, label) : ScalarGetters.Number(Cursor, label);
        _getWeight = columns.Weight is null ? null : Cursor.GetGetter<float>(schema[columns.Weight]);
        _getKey = columns.Key is null ? null : ScalarGetters.Hash(Cursor, schema[columns.Key]);
        _getEvent = columns.Event is null ? null : Cursor.GetGetter<bool>(schema[columns.Event]);
        _getStratum = columns.Strata is null ? null : ScalarGetters.Name(Cursor, schema[columns.Strata]);
    }

    protected DataViewRowCursor Cursor { get; }

    public abstract bool Next(out Row row);

    public void Dispose()
    {
        // ML.NET stops waiting for its threads at each one that has failed, and goes on when it is asked again.
        int mostFailures = Math.Max(FewestReadingThreads, Environment.ProcessorCount);
        for (int failures = 0; failures <= mostFailures; failures++)
        {
            try
            {
                Cursor.Dispose();
                return;
            }
            catch (InvalidOperationException exception) when (RelayedFailure.Is(exception))
            {
                // This is about rows that were read ahead and never asked for. It must not hide why the pass ended early.
            }
        }
    }

    /// <summary>Each row's key, or 0 if there are none. Going through them reads no other column.</summary>
    protected static IEnumerable<ulong> Keys(IDataView view, InputColumns columns)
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected bool MoveNext() => MoveNext(Cursor);

    /// <summary>The current row, with some values as its features.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    protected Row RowWith(ReadOnlySpan<float> values, ReadOnlySpan<int> slots)
    {
        float label = 0;
        float weight = 1;
        ulong key = 0;
        _getLabel(ref label);
        _getWeight?.Invoke(ref weight);
        _getKey?.Invoke(ref key);
        return _getEvent is null
            ? new Row(values, slots, label, weight, key)
            : new Row(values, slots, LabelOfTime(label, weight), weight, key) { Stratum = _getStratum?.Invoke() };
    }

    /// <summary>The error for a vector of the current row that does not have the length of its column's type.</summary>
    protected InvalidOperationException WrongLength(string column, int length, int size) =>
        new($"Row {Cursor.Position} (counting from 0) has {length} values in column '{column}', whose type says {size}.");

    private float LabelOfTime(float time, float weight)
    {
        if (time < 0 && float.IsFinite(time) && weight != 0)
        {
            throw new InvalidOperationException(
                Invariant($"Row {Cursor.Position} (counting from 0) has the label {time}, but a time must be at least 0."));
        }

        bool isEvent = false;
        _getEvent!(ref isEvent);
        return CoxLoss.Label(time, isEvent);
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
}
