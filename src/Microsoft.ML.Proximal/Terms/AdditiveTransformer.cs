using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// A fitted additive model. It adds the score columns that its trainer's model has, so ML.NET's evaluators apply. It is saved as
/// ML.NET's own transformers, so it loads without this library. It does not export to ONNX, as ML.NET's <c>Expression</c> does not.
/// </summary>
public sealed class AdditiveTransformer : ITransformer, IReportingTransformer, IWrappedChain
{
    private readonly ITransformer _steps;

    internal AdditiveTransformer(ITransformer steps, AdditiveTerms terms, FitReport report)
    {
        _steps = steps;
        Terms = terms;
        Report = report;
    }

    /// <summary>The curves and tables that add up to the score, the most important first.</summary>
    public AdditiveTerms Terms { get; }

    /// <summary>
    /// The report of the lasso. Its features are the steps, ramps and levels that the model could use, each less its mean.
    /// </summary>
    public FitReport Report { get; }

    ITransformer IWrappedChain.Steps => _steps;

    bool ITransformer.IsRowToRowMapper => _steps.IsRowToRowMapper;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _steps.GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => _steps.Transform(input);

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) => _steps.GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => _steps.Save(ctx);
}
