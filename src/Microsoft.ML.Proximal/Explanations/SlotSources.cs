using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Curves;
using Microsoft.ML.Proximal.Numerics;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Explanations;

/// <summary>
/// Follows each slot of a model's features back to the input column that it comes from. A column that mixes several is a source itself.
/// </summary>
internal sealed class SlotSources(LinearPipeline model)
{
    /// <summary>The source of each slot of the features.</summary>
    public string[] OfFeatures() => Of(model.Features, model.Steps.Count);

    private static int SizeOf(DataViewSchema.Column column) => Math.Max(1, (column.Type as VectorDataViewType)?.Size ?? 1);

    private static string[] NamesOf(DataViewSchema.Column column)
    {
        FeatureNames names = SlotNames.Of(column);
        return Array.ConvertAll(Vectors.Range(names.Count), slot => names[slot]);
    }

    /// <summary>Each slot of an input vector is a source, but for the levels of one category and the segments of one curve.</summary>
    private static string[] OfInput(DataViewSchema.Column column)
    {
        if (column.Type is not VectorDataViewType { IsKnownSize: true })
        {
            return [column.Name];
        }

        string[] names = NamesOf(column);
        string[] sources = Array.ConvertAll(names, name => CurveOf(name, column.Name) ?? name);
        foreach (int[] range in SlotNames.Categories(column))
        {
            string[] levels = names[range[0]..(range[1] + 1)];
            int common = levels.Min(level => level.AsSpan().CommonPrefixLength(levels[0]));
            int dot = levels[0].AsSpan(0, common).IndexOf('.');
            Array.Fill(sources, dot > 0 ? levels[0][..dot] : column.Name, range[0], levels.Length);
        }

        return sources;
    }

    /// <summary>What comes before a segment in a slot's name, or null if that does not end in one.</summary>
    private static string? CurveOf(string slot, string column) => Segment.Named(slot) is not null
        ? column
        : Enumerable.Range(0, slot.Length)
            .Where(dot => slot[dot] == '.' && Segment.Named(slot[(dot + 1)..]) is not null)
            .Select(dot => slot[..dot])
            .FirstOrDefault();

    /// <summary>
    /// The sources of a column that a step has made of one vector, or null if it does not keep that vector's slots apart.
    /// </summary>
    private static string[]? FromVector(DataViewSchema.Column column, DataViewSchema.Column vector, string[] sources)
    {
        if (column.Type is not VectorDataViewType { IsKnownSize: true } type)
        {
            return null;
        }

        if (type.Dimensions is [int slots, int levels] && slots == sources.Length)
        {
            return [.. sources.SelectMany(source => Enumerable.Repeat(source, levels))];
        }

        (string[] names, string[] earlier) = (NamesOf(column), NamesOf(vector));
        if (names.Length == sources.Length && (!vector.HasSlotNames() || names.SequenceEqual(earlier)))
        {
            return sources;
        }

        ILookup<string, string> byName = earlier.Zip(sources).ToLookup(slot => slot.First, slot => slot.Second);
        return vector.HasSlotNames() && Array.TrueForAll(names, byName.Contains)
            ? Array.ConvertAll(names, name => byName[name].First())
            : null;
    }

    /// <summary>The sources of a column as it is after so many steps.</summary>
    private string[] Of(DataViewSchema.Column column, int steps)
    {
        string name = column.Name;
        for (int place = steps - 1; place >= 0; place--)
        {
            // A column that is written anew stays in the schema, hidden.
            (ITransformer step, DataViewSchema input, DataViewSchema output) = model.Steps[place];
            if (output.Count(other => other.Name == name) > input.Count(other => other.Name == name)
                || !input[name].Type.Equals(column.Type))
            {
                return OfWritten(output[name], step, input, place);
            }
        }

        return OfInput(column);
    }

    private string[] OfWritten(DataViewSchema.Column column, ITransformer step, DataViewSchema input, int place)
    {
        if (step is ColumnConcatenatingTransformer concatenation)
        {
            return [.. MLNetBridge.PartsOf(concatenation, column.Name).SelectMany(part => Of(input[part], place))];
        }

        IRowToRowMapper? mapper = step.IsRowToRowMapper ? step.GetRowToRowMapper(input) : null;
        DataViewSchema.Column[] parts = [.. mapper?.GetDependencies([mapper.OutputSchema[column.Name]]) ?? []];
        string[] sources = [.. parts.SelectMany(part => Of(part, place))];
        bool isOneSource = sources.Distinct().Count() == 1;
        string[]? bySlot = !isOneSource && parts.Length == 1 ? FromVector(column, parts[0], sources) : null;
        return bySlot ?? [.. Enumerable.Repeat(isOneSource ? sources[0] : column.Name, SizeOf(column))];
    }
}
