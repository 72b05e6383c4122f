using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Transforms;

namespace Microsoft.ML.Proximal.Curves;

/// <summary>
/// Follows a segment's slot back through a pipeline. Slots keep their names through steps that change their values.
/// </summary>
internal static class SegmentLineage
{
    /// <summary>The type of ML.NET's feature selectors, which is not public.</summary>
    private const string SlotDropper = "Microsoft.ML.Transforms.SlotsDroppingTransformer";

    /// <summary>Refuses a model whose weight for a segment may not be the curve's slope there.</summary>
    /// <param name="model">The model.</param>
    /// <param name="slot">The segment's name among its features.</param>
    public static void RequireUnchanged(LinearPipeline model, string slot)
    {
        DataViewSchema.Column column = model.Features;
        foreach ((ITransformer step, DataViewSchema input, DataViewSchema output) in model.Steps.Reverse())
        {
            RequireNotNormalized(column);
            if (!MovesValues(step))
            {
                // A column that is written anew stays in the schema, hidden.
                string name = column.Name;
                bool isWritten = output.Count(other => other.Name == name) > input.Count(other => other.Name == name);
                column = isWritten ? throw Changed(column, step) : input[name];
                continue;
            }

            IRowToRowMapper mapper = step.GetRowToRowMapper(input);
            (DataViewSchema.Column Column, string Slot)[] sources = [.. mapper
                .GetDependencies([mapper.OutputSchema[column.Name]])
                .SelectMany(source => NamesIn(source, slot), (source, own) => (source, own))];
            if (sources.Length == 0)
            {
                // This step made the segments.
                return;
            }

            (column, slot) = sources[0];
        }

        RequireNotNormalized(column);
    }

    /// <summary>Whether a step only moves, drops or fills in values, or makes segments.</summary>
    private static bool MovesValues(ITransformer step) =>
        step is ColumnConcatenatingTransformer or ColumnCopyingTransformer or ColumnSelectingTransformer
            or MissingValueReplacingTransformer or LassoFeatureSelectingTransformer or PiecewiseLinearTransformer
        || step.GetType().FullName == SlotDropper;

    /// <summary>The name that a slot has in a column that it may have come from, if it is there.</summary>
    private static IEnumerable<string> NamesIn(DataViewSchema.Column source, string slot)
    {
        if (source.Type is not VectorDataViewType { IsKnownSize: true })
        {
            return [];
        }

        FeatureNames names = SlotNames.Of(source);
        string prefix = source.Name + ".";
        string? unprefixed = slot.StartsWith(prefix, StringComparison.Ordinal) ? slot[prefix.Length..] : null;
        return Enumerable.Range(0, names.Count)
            .Select(index => names[index])
            .Where(name => name == slot || name == unprefixed)
            .Take(1);
    }

    private static void RequireNotNormalized(DataViewSchema.Column column)
    {
        if (column.IsNormalized())
        {
            throw new InvalidOperationException(
                $"The column '{column.Name}' is normalized, so its weights are not the curve's slopes. "
                + "These trainers need no normalizer.");
        }
    }

    private static InvalidOperationException Changed(DataViewSchema.Column column, ITransformer step) => new(
        $"A {step.GetType().Name} changes the segments in column '{column.Name}', so their weights are not the curve's slopes. "
        + "Put that step before PiecewiseLinear, or leave it out: these trainers need no normalizer.");
}
