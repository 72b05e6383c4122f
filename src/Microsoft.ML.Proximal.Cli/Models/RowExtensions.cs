using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

internal static class RowExtensions
{
    /// <summary>Returns a reader of a float column's current value, or of a Boolean column's as 0 or 1.</summary>
    public static Func<float> Number(this DataViewRow row, string name)
    {
        DataViewSchema.Column column = row.Schema[name];
        if (column.Type is not BooleanDataViewType)
        {
            return row.Reader<float>(column);
        }

        Func<bool> flag = row.Reader<bool>(column);
        return () => flag() ? 1 : 0;
    }

    private static Func<T> Reader<T>(this DataViewRow row, DataViewSchema.Column column)
        where T : struct
    {
        ValueGetter<T> getter = row.GetGetter<T>(column);
        return () =>
        {
            T value = default;
            getter(ref value);
            return value;
        };
    }
}
