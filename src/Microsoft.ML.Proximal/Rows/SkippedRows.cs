using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Rows;

/// <summary>Counts the rows that have a NaN or an infinity, and notes where.</summary>
internal sealed class SkippedRows(FeatureNames names) : IPortableSums
{
    private readonly SortedSet<int> _slots = [];
    private bool _inLabel;
    private bool _inWeight;

    public long Count { get; private set; }

    /// <summary>What held the missing values.</summary>
    public string Places
    {
        get
        {
            string?[] places =
                [_slots.Count > 0 ? names.List(_slots) : null, _inLabel ? "the label" : null, _inWeight ? "the row weight" : null];
            return string.Join(" and ", places.OfType<string>());
        }
    }

    public void Exchange(SumChannel channel)
    {
        Count = (long)channel.Sum(Count);
        _inLabel = channel.Sum(_inLabel ? 1 : 0) > 0;
        _inWeight = channel.Sum(_inWeight ? 1 : 0) > 0;
        _slots.UnionWith(channel.Others([.. _slots]).Select(slot => (int)slot));
    }

    public void Add(in Row row)
    {
        Count++;
        _inLabel |= !float.IsFinite(row.Label);
        _inWeight |= !float.IsFinite(row.Weight);
        for (int k = 0; k < row.Values.Length; k++)
        {
            if (!float.IsFinite(row.Values[k]))
            {
                _slots.Add(row.Columns.IsEmpty ? k : row.Columns[k]);
            }
        }
    }
}
