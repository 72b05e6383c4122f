using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal.Numerics;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>Collects usable rows into blocks.</summary>
/// <param name="features">Collects their features.</param>
internal sealed class RowBlockBuilder(FeatureBlockBuilder features)
{
    private readonly float[] _labels = new float[FeatureBlock.MaximumRows];
    private readonly float[] _weights = new float[FeatureBlock.MaximumRows];
    private readonly ulong[] _units = new ulong[FeatureBlock.MaximumRows];
    private string[]? _strata;
    private float[]? _offsets;
    private ushort[]? _piles;
    private int _blocks;

    public bool IsFull => features.IsFull;

    public bool IsEmpty => features.RowCount == 0;

    /// <summary>
    /// Adds a row with so many values that are not 0, whose key is its unit. All rows have an offset or none, and likewise the rest.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(in Row row, int nonZeros, float? offset, int? pile)
    {
        int place = features.RowCount;
        _labels[place] = row.Label;
        _weights[place] = row.Weight;
        _units[place] = row.Key;
        if (row.Stratum is not null)
        {
            (_strata ??= new string[FeatureBlock.MaximumRows])[place] = row.Stratum;
        }

        if (offset is not null)
        {
            (_offsets ??= new float[FeatureBlock.MaximumRows])[place] = offset.Value;
        }

        if (pile is not null)
        {
            (_piles ??= new ushort[FeatureBlock.MaximumRows])[place] = (ushort)pile.Value;
        }

        features.Add(row.Values, row.Columns, nonZeros);
    }

    /// <summary>Returns the rows added so far, and starts a new block.</summary>
    public RowBlock Build()
    {
        int count = features.RowCount;
        float[]? weights = _weights.AsSpan(0, count).ContainsAnyExcept(1f) ? _weights[..count] : null;
        return new RowBlock(_blocks++, features.Build(), _labels[..count], weights, _piles?[..count])
        {
            Offsets = _offsets?[..count],
            Units = _units[..count],
            Strata = _strata?[..count],
        };
    }

    /// <summary>Takes back the storage of a block that is no longer in use.</summary>
    public void Recycle(RowBlock block) => features.Recycle(block.Features);
}
