using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Curves;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML;

/// <summary>Gets curves from fitted pipelines.</summary>
public static class CurveExtensions
{
    /// <summary>
    /// Returns the curve that the last linear model in a pipeline, fitted or loaded, has for a column of <c>PiecewiseLinear</c>.
    /// </summary>
    /// <remarks>The curves of a model of several classes are listed class after class.</remarks>
    /// <param name="model">A fitted or loaded transformer or chain.</param>
    /// <param name="inputSchema">The schema of the data that <paramref name="model"/> takes.</param>
    /// <param name="columnName">The column of segments.</param>
    /// <exception cref="InvalidOperationException">
    /// The pipeline holds no linear model, or normalizes or otherwise changes the segments.
    /// </exception>
    public static IReadOnlyList<CurvePoint> GetCurve(this ITransformer model, DataViewSchema inputSchema, string columnName)
    {
        ArgumentNullException.ThrowIfNull(columnName);
        var linear = LinearPipeline.Of(model, inputSchema);
        Coefficient[] coefficients = linear.Coefficients;
        (Segment? Segment, Coefficient Coefficient)[] Segments(string prefix) => [.. coefficients
            .Where(coefficient => coefficient.Name.StartsWith(prefix, StringComparison.Ordinal))
            .Select(coefficient => (Segment: Segment.Named(coefficient.Name[prefix.Length..]), coefficient))
            .Where(slot => slot.Segment is not null)];

        // ML.NET does not put a column's name before those of its slots if the features are that column alone.
        var slots = Segments(columnName + ".");
        bool mayBeAlone = slots.Length == 0 && model.GetOutputSchema(inputSchema).GetColumnOrNull(columnName)?.Type is VectorDataViewType;
        slots = mayBeAlone && Segments("") is var all && all.Length == coefficients.Length ? all : slots;
        Ensure.That(
            slots.Length > 0,
            $"must be a column of PiecewiseLinear among the model's features, but '{columnName}' is not",
            nameof(columnName));
        SegmentLineage.RequireUnchanged(linear, slots[0].Coefficient.Name);
        return [.. slots
            .GroupBy(slot => slot.Coefficient.Class, slot => (slot.Segment!.Value, slot.Coefficient.Weight))
            .SelectMany(ofClass => CurvePoint.Along(ofClass, ofClass.Key))];
    }
}
