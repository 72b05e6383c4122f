using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>Reads the names of a vector column's slots.</summary>
internal static class SlotNames
{
    /// <summary>The names are fetched on first use, as a text featurizer's can take longer to build than a fit.</summary>
    public static FeatureNames Of(DataViewSchema.Column column)
    {
        int count = ((VectorDataViewType)column.Type).Size;
        var names = new Lazy<VBuffer<ReadOnlyMemory<char>>>(() =>
        {
            VBuffer<ReadOnlyMemory<char>> given = default;
            if (column.HasSlotNames())
            {
                column.GetSlotNames(ref given);
            }

            return given;
        });
        return new FeatureNames(
            column.Name, count, slot => slot < names.Value.Length ? names.Value.GetItemOrDefault(slot).ToString() : "")
        {
            IsOneCategory = () => Categories(column) is [[0, int last]] && last == count - 1,
        };
    }

    /// <summary>The first and the last slot of each one-hot column within a column.</summary>
    public static int[][] Categories(DataViewSchema.Column column)
    {
        const string Ranges = "CategoricalSlotRanges";
        VBuffer<int> ranges = default;
        if (column.Annotations.Schema.GetColumnOrNull(Ranges)?.Type.RawType == typeof(VBuffer<int>))
        {
            column.Annotations.GetValue(Ranges, ref ranges);
        }

        return [.. ranges.DenseValues().Chunk(2)];
    }
}
