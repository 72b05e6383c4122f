using Microsoft.ML.Data;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Cuts number columns into segments. It is saved as ML.NET's own transformers, so it loads without this library. It does not
/// export to ONNX, as ML.NET's <c>Expression</c> does not.
/// </summary>
public sealed class PiecewiseLinearTransformer : ITransformer
{
    private readonly ITransformer _steps;

    internal PiecewiseLinearTransformer(ITransformer steps, Dictionary<string, IReadOnlyList<float>> knots)
    {
        _steps = steps;
        Knots = knots.AsReadOnly();
    }

    /// <summary>The knots of each output column, in increasing order. A constant column has one.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<float>> Knots { get; }

    bool ITransformer.IsRowToRowMapper => _steps.IsRowToRowMapper;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _steps.GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => _steps.Transform(input);

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) => _steps.GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => _steps.Save(ctx);
}
