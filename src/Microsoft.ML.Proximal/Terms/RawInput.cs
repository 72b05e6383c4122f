using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Terms;

/// <summary>Where an additive model finds one of its inputs.</summary>
/// <param name="Name">What the terms call it.</param>
/// <param name="Column">Its column.</param>
/// <param name="Slot">Its slot, if that is a vector.</param>
/// <param name="Levels">The levels that have been read, if it is a category.</param>
internal sealed record RawInput(string Name, DataViewSchema.Column Column, int? Slot, LevelIndex? Levels)
{
    /// <summary>The inputs in some columns, under names that all differ.</summary>
    public static RawInput[] Of(DataViewSchema schema, string[] columns)
    {
        HashSet<string> taken = [.. columns];
        IEnumerable<RawInput> Slots(DataViewSchema.Column column)
        {
            FeatureNames names = SlotNames.Of(column);
            for (int slot = 0; slot < names.Count; slot++)
            {
                string numbered = NumberedName(column, slot);
                string named = $"{column.Name}.{names[slot]}";
                yield return new RawInput(names[slot] != numbered && taken.Add(named) ? named : numbered, column, slot, null);
            }
        }

        return [.. columns.Select(name => schema[name]).SelectMany(column =>
            column.Type is VectorDataViewType ? Slots(column) : [new RawInput(column.Name, column, null, LevelIndex.For(column))])];
    }

    /// <summary>
    /// Whether a name is its own or its column's. A slot also goes by its number, and by the name that it has in its vector.
    /// </summary>
    public bool IsCalled(string name) =>
        name == Name || name == Column.Name
            || (Slot is { } slot && (name == NumberedName(Column, slot) || $"{Column.Name}.{name}" == Name));

    private static string NumberedName(DataViewSchema.Column column, int slot) => FormattableString.Invariant($"{column.Name}[{slot}]");
}
