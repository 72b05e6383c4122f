using System.Globalization;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>Reads the classes of a key column, and of ML.NET's models.</summary>
internal static class ClassLabels
{
    /// <summary>
    /// A key column's values as text, in the order of the keys. Without values, the classes count from 0. Other columns have none.
    /// </summary>
    public static string[] Of(DataViewSchema.Column column)
    {
        if (column.Type is not KeyDataViewType key)
        {
            return [];
        }

        int count = checked((int)key.Count);
        string[] values = ValuesOf(column);
        return values.Length == count
            ? values
            : [.. Enumerable.Range(0, count).Select(index => index.ToString(CultureInfo.InvariantCulture))];
    }

    /// <summary>The values of a column's keys as text, or none if it does not have them.</summary>
    public static string[] ValuesOf(DataViewSchema.Column column) =>
        (column.Annotations.Schema.GetColumnOrNull("KeyValues")?.Type as VectorDataViewType)?.ItemType switch
        {
            TextDataViewType => Values<ReadOnlyMemory<char>>(column),
            DateTimeOffsetDataViewType => Values<DateTimeOffset>(column),
            TimeSpanDataViewType => Values<TimeSpan>(column),
            var other => PlainValues(column, Type.GetTypeCode(other?.RawType)),
        };

    /// <summary>Each class's weights.</summary>
    public static VBuffer<float>[] WeightsOf(LinearMulticlassModelParametersBase model)
    {
        VBuffer<float>[] weights = [];
        model.GetWeights(ref weights, out int classes);
        return weights[..classes];
    }

    /// <summary>A key column as classes that count from 0. A missing key is NaN.</summary>
    public static ValueGetter<float> Getter(DataViewRow row, DataViewSchema.Column column)
    {
        ValueGetter<ulong> getKey = ScalarGetters.Hash(row, column);
        ulong count = ((KeyDataViewType)column.Type).Count;
        return (ref float label) =>
        {
            ulong key = 0;
            getKey(ref key);
            label = key >= 1 && key <= count ? key - 1 : float.NaN;
        };
    }

    private static string[] PlainValues(DataViewSchema.Column column, TypeCode type) => type switch
    {
        TypeCode.Boolean => Values<bool>(column),
        TypeCode.SByte => Values<sbyte>(column),
        TypeCode.Byte => Values<byte>(column),
        TypeCode.Int16 => Values<short>(column),
        TypeCode.UInt16 => Values<ushort>(column),
        TypeCode.Int32 => Values<int>(column),
        TypeCode.UInt32 => Values<uint>(column),
        TypeCode.Int64 => Values<long>(column),
        TypeCode.UInt64 => Values<ulong>(column),
        TypeCode.Single => Values<float>(column),
        TypeCode.Double => Values<double>(column),
        TypeCode.DateTime => Values<DateTime>(column),
        _ => [],
    };

    private static string[] Values<T>(DataViewSchema.Column column)
    {
        VBuffer<T> values = default;
        column.GetKeyValues(ref values);
        return [.. values.DenseValues().Select(value => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "")];
    }
}
