using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal.Cli;

internal static class RowExtensions
{
    /// <summary>
    /// Returns a reader of a float column's current value, of a Boolean column's as 0 or 1, or of a key's as its place from 0.
    /// </summary>
    public static Func<float> Number(this DataViewRow row, string name)
    {
        switch (row.Schema[name].Type)
        {
            case BooleanDataViewType:
                Func<bool> flag = row.Reader<bool>(name);
                return () => flag() ? 1 : 0;
            case KeyDataViewType:
                Func<uint> key = row.Reader<uint>(name);
                return () => key() - 1;
            default:
                return row.Reader<float>(name);
        }
    }

    public static Func<T> Reader<T>(this DataViewRow row, string name)
        where T : struct
    {
        ValueGetter<T> getter = row.GetGetter<T>(row.Schema[name]);
        return () =>
        {
            T value = default;
            getter(ref value);
            return value;
        };
    }
}
