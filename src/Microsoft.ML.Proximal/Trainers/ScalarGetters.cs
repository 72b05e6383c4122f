using System.Numerics;
using System.Runtime.InteropServices;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Numerics;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>Reads scalar columns of any of ML.NET's types as a number or as a hash.</summary>
internal static class ScalarGetters
{
    public static bool CanHash(DataViewType type) =>
        type is NumberDataViewType or KeyDataViewType or BooleanDataViewType or TextDataViewType
            or DateTimeDataViewType or DateTimeOffsetDataViewType or TimeSpanDataViewType;

    /// <summary>A numeric or Boolean column as floats.</summary>
    public static ValueGetter<float> Number(DataViewRow row, DataViewSchema.Column column) =>
        column.Type.RawType == typeof(float) ? row.GetGetter<float>(column)
        : column.Type.RawType == typeof(bool) ? Convert<bool, float>(row, column, value => value ? 1 : 0)
        : Numeric<float>(row, column);

    /// <summary>A column as numbers that are equal where its values are.</summary>
    public static ValueGetter<ulong> Hash(DataViewRow row, DataViewSchema.Column column) => column.Type switch
    {
        TextDataViewType => Convert<ReadOnlyMemory<char>, ulong>(row, column, text => Hashing.Of(MemoryMarshal.AsBytes(text.Span))),
        BooleanDataViewType => Convert<bool, ulong>(row, column, value => value ? 1UL : 0),
        DateTimeDataViewType => Convert<DateTime, ulong>(row, column, time => (ulong)time.Ticks),
        DateTimeOffsetDataViewType => Convert<DateTimeOffset, ulong>(row, column, time => (ulong)time.UtcTicks),
        TimeSpanDataViewType => Convert<TimeSpan, ulong>(row, column, span => (ulong)span.Ticks),

        // Adding 0 turns −0 into 0.
        _ when column.Type.RawType == typeof(float) =>
            Convert<float, ulong>(row, column, value => BitConverter.DoubleToUInt64Bits(value + 0.0)),
        _ when column.Type.RawType == typeof(double) =>
            Convert<double, ulong>(row, column, value => BitConverter.DoubleToUInt64Bits(value + 0.0)),
        _ => Numeric<ulong>(row, column),
    };

    /// <summary>A column of text, keys, Booleans or numbers as text. Equal values give the same string.</summary>
    public static Func<string> Name(DataViewRow row, DataViewSchema.Column column)
    {
        ValueGetter<ulong> getHash = Hash(row, column);
        string[] keyValues = ClassLabels.ValuesOf(column);
        Func<ulong, string> nameOf = column.Type switch
        {
            TextDataViewType => _ => Read(row.GetGetter<ReadOnlyMemory<char>>(column)).ToString(),
            KeyDataViewType => key => key == 0 ? "" : key <= (ulong)keyValues.Length ? keyValues[key - 1] : Invariant($"{key - 1}"),
            BooleanDataViewType => flag => flag == 0 ? bool.FalseString : bool.TrueString,
            _ when column.Type.RawType == typeof(float) => bits => Invariant($"{(float)BitConverter.UInt64BitsToDouble(bits)}"),
            _ when column.Type.RawType == typeof(double) => bits => Invariant($"{BitConverter.UInt64BitsToDouble(bits)}"),
            _ => whole => column.Type.RawType == typeof(ulong) ? Invariant($"{whole}") : Invariant($"{(long)whole}"),
        };
        var names = new Dictionary<ulong, string>();
        return () =>
        {
            ulong hash = Read(getHash);
            return CollectionsMarshal.GetValueRefOrAddDefault(names, hash, out _) ??= nameOf(hash);
        };
    }

    private static T Read<T>(ValueGetter<T> get)
        where T : struct
    {
        T value = default;
        get(ref value);
        return value;
    }

    private static ValueGetter<T> Numeric<T>(DataViewRow row, DataViewSchema.Column column)
        where T : INumberBase<T> => Type.GetTypeCode(column.Type.RawType) switch
        {
            TypeCode.SByte => Convert<sbyte, T>(row, column, T.CreateTruncating),
            TypeCode.Byte => Convert<byte, T>(row, column, T.CreateTruncating),
            TypeCode.Int16 => Convert<short, T>(row, column, T.CreateTruncating),
            TypeCode.UInt16 => Convert<ushort, T>(row, column, T.CreateTruncating),
            TypeCode.Int32 => Convert<int, T>(row, column, T.CreateTruncating),
            TypeCode.UInt32 => Convert<uint, T>(row, column, T.CreateTruncating),
            TypeCode.Int64 => Convert<long, T>(row, column, T.CreateTruncating),
            TypeCode.UInt64 => Convert<ulong, T>(row, column, T.CreateTruncating),
            _ => Convert<double, T>(row, column, T.CreateTruncating),
        };

    private static ValueGetter<TTo> Convert<TFrom, TTo>(DataViewRow row, DataViewSchema.Column column, Func<TFrom, TTo> convert)
        where TFrom : struct
    {
        ValueGetter<TFrom> get = row.GetGetter<TFrom>(column);
        return (ref TTo converted) =>
        {
            TFrom value = default;
            get(ref value);
            converted = convert(value);
        };
    }
}
