using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>One pass over the user's rows.</summary>
internal interface IRowCursor : IDisposable
{
    /// <summary>Reads the next row, whose spans are valid until the next call.</summary>
    bool Next(out Row row);
}

/// <summary>A row as the user gave it.</summary>
internal readonly ref struct Row(ReadOnlySpan<float> values, ReadOnlySpan<int> columns, float label, float weight, ulong key)
{
    /// <summary>All feature values, or those at <see cref="Columns"/>.</summary>
    public ReadOnlySpan<float> Values { get; } = values;

    /// <summary>Where the values belong. Empty for a dense row.</summary>
    public ReadOnlySpan<int> Columns { get; } = columns;

    public float Label { get; } = label;

    public float Weight { get; } = weight;

    /// <summary>Its sampling key or fold, if there are any. Rows with the same key stay in one fold.</summary>
    public ulong Key { get; } = key;

    /// <summary>The stratum in which Cox's model compares it, if there are any.</summary>
    public string? Stratum { get; init; }

    /// <summary>The same row with other values.</summary>
    public Row With(ReadOnlySpan<float> otherValues) => new(otherValues, [], Label, Weight, Key) { Stratum = Stratum };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ulong Checksum()
    {
        ulong ofValues = Hashing.Mix(((ulong)Hashing.OfRow(Values, Columns) << 32) | BitConverter.SingleToUInt32Bits(Label));
        ulong ofStratum = Stratum is null ? 0 : Hashing.Of(MemoryMarshal.AsBytes(Stratum.AsSpan()));
        return Hashing.Mix(ofValues + BitConverter.SingleToUInt32Bits(Weight) + ofStratum);
    }

    public float ValueAt(int slot)
    {
        int place = Columns.IsEmpty ? slot : Columns.BinarySearch(slot);
        return place >= 0 && place < Values.Length ? Values[place] : 0;
    }
}
