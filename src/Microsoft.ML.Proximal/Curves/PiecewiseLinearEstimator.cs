using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Curves;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Turns a number <c>x</c> into one slot for each segment between knots <c>k₀ &lt; k₁ &lt; …</c>, with the value
/// <c>clamp(x, kᵢ, kᵢ₊₁)</c>. A slot's weight in a linear model is the slope of a curve in its segment.
/// </summary>
/// <remarks>
/// Learned knots run from the least finite value to the greatest, and tied quantiles are one knot. Where that would cost most
/// knots, the other values get them. A constant column gives one constant slot.
/// Values beyond the knots count as the nearest knot, and a missing value is missing in every slot.
/// </remarks>
public sealed class PiecewiseLinearEstimator : IEstimator<PiecewiseLinearTransformer>
{
    /// <summary>Each segment is a step of the saved pipeline.</summary>
    internal const int MostSegments = 1000;

    private readonly TransformsCatalog _catalog;
    private readonly (string Output, string Input)[] _columns;
    private readonly int _segments;
    private readonly float[]? _givenKnots;
    private readonly string? _weightColumn;

    internal PiecewiseLinearEstimator(
        TransformsCatalog catalog,
        InputOutputColumnPair[] columns,
        int numberOfSegments,
        float[]? knots,
        string? weightColumn = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(columns);
        Ensure.That(
            columns.Length > 0 && Array.TrueForAll(columns, pair => pair is not null),
            "must hold at least one pair, and no null",
            nameof(columns));
        Ensure.That(numberOfSegments is >= 1 and <= MostSegments, $"must be from 1 to {MostSegments}, but is {numberOfSegments}", nameof(numberOfSegments));
        _catalog = catalog;
        _columns = Array.ConvertAll(columns, pair => (pair.OutputColumnName, pair.InputColumnName ?? pair.OutputColumnName));
        _segments = numberOfSegments;
        _givenKnots = knots;
        _weightColumn = weightColumn;
        foreach ((int place, (string output, _)) in _columns.Index())
        {
            bool isUsedLater = _columns.Skip(place + 1).Any(later => later.Input == output || later.Output == output);
            Ensure.That(!isUsedLater, $"must not use the column '{output}' again after a pair has written it", nameof(columns));
        }
    }

    /// <summary>Checks the input columns, and returns them with the columns of segments.</summary>
    /// <param name="inputSchema">The input columns.</param>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        InputColumns.ExpectWeight(inputSchema, _weightColumn);
        SchemaShape schema = inputSchema;
        foreach ((string output, string input) in _columns)
        {
            InputColumns.ExpectNumber(inputSchema, input);

            // As in the fitted steps, an expression drops what the input's annotations say, such as that it is normalized.
            schema = _catalog.Conversion.ConvertType(output, input)
                .Append(_catalog.Expression(output, "x => x", output))
                .Append(_catalog.Concatenate(output, output))
                .GetOutputSchema(schema);
        }

        return schema;
    }

    /// <summary>Learns the knots, in one pass and in bounded memory.</summary>
    /// <param name="input">The training data.</param>
    public PiecewiseLinearTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        string[] inputs = Array.ConvertAll(_columns, pair => pair.Input);
        Array.ForEach(inputs, name => InputColumns.ExpectNumber(input.Schema, name));
        InputColumns.ExpectWeight(input.Schema, _weightColumn);
        float[][] knots = _givenKnots is null ? QuantileKnots.Of(input, inputs, _segments, _weightColumn) : [_givenKnots];

        var steps = new List<ITransformer>();
        foreach (IEstimator<ITransformer> estimator in _columns.SelectMany((pair, k) => Steps(pair.Output, pair.Input, knots[k], input.Schema)))
        {
            steps.Add(estimator.Fit(input));
            input = steps[^1].Transform(input);
        }

        var byColumn = _columns.Zip(knots)
            .ToDictionary(column => column.First.Output, column => (IReadOnlyList<float>)column.Second.AsReadOnly());
        return new PiecewiseLinearTransformer(new TransformerChain<ITransformer>([.. steps]), byColumn);
    }

    // Concatenating names each slot after the column that it came from.
    private IEnumerable<IEstimator<ITransformer>> Steps(string output, string input, float[] knots, DataViewSchema schema)
    {
        if (schema[input].Type != NumberDataViewType.Single)
        {
            yield return _catalog.Conversion.ConvertType(output, input);
            input = output;
        }

        var names = new List<string>();
        foreach (Segment segment in Segment.Between(knots))
        {
            string name = segment.Name;
            while (name == output || schema.GetColumnOrNull(name) is not null)
            {
                name += " ";
            }

            names.Add(name);
            yield return _catalog.Expression(name, segment.Expression, input);
        }

        yield return _catalog.Concatenate(output, [.. names]);
        yield return _catalog.DropColumns([.. names]);
    }
}
