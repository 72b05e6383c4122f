using System.Security.Cryptography;
using System.Text;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>A line for each column of a schema, which differs if its name, its type, its slots' names or its keys' values do.</summary>
internal static class ColumnPrints
{
    public static string[] Of(DataViewSchema schema) =>
        [.. schema.Where(column => !column.IsHidden).Select(column => $"'{column.Name}' ({column.Type}{Hash(Names(column))})")];

    /// <summary>Says how a shard's columns differ from those expected, or returns null.</summary>
    public static string? Difference(string[] found, string[] expected)
    {
        string? extra = found.Except(expected).FirstOrDefault();
        string? missing = expected.Except(found).FirstOrDefault();
        return (extra ?? missing) is null
            ? null
            : $"Its schema differs from the first shard's: it has {extra ?? "no column"} where that has {missing ?? "none"}. "
                + "Every shard must go through the same fitted transforms.";
    }

    private static string[] Names(DataViewSchema.Column column)
    {
        FeatureNames? slots = column.HasSlotNames() ? SlotNames.Of(column) : null;
        bool hasKeyValues = column.Annotations.Schema.GetColumnOrNull("KeyValues") is not null;
        return slots is not null ? [.. Enumerable.Range(0, slots.Count).Select(slot => slots[slot])] : hasKeyValues ? ClassLabels.Of(column) : [];
    }

    private static string Hash(string[] names) =>
        names.Length == 0
            ? ""
            : $", with names that hash to {Convert.ToHexString(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\0', names))), 0, 8)}";
}
