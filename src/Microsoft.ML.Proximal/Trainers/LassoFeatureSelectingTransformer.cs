using Microsoft.ML.Data;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal;

/// <summary>
/// Keeps the selected slots of a feature column, with their names. It is saved as ML.NET's own transformer for dropping
/// slots, so it loads without this library, and without its report.
/// </summary>
public sealed class LassoFeatureSelectingTransformer : ITransformer, IReportingTransformer
{
    private readonly ITransformer _dropper;

    internal LassoFeatureSelectingTransformer(ITransformer dropper, int[] selected, FitReport report)
    {
        _dropper = dropper;
        Report = report;
        SelectedSlots = Array.AsReadOnly(selected);
        SelectedNames = [.. selected.Select(slot => report.Coefficients[slot].Name)];
    }

    /// <summary>The kept slots of the input column, in increasing order.</summary>
    public IReadOnlyList<int> SelectedSlots { get; }

    /// <summary>Their names.</summary>
    public IReadOnlyList<string> SelectedNames { get; }

    /// <summary>The report of the lasso that selected them.</summary>
    public FitReport Report { get; }

    bool ITransformer.IsRowToRowMapper => _dropper.IsRowToRowMapper;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _dropper.GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => _dropper.Transform(input);

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema) => _dropper.GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => _dropper.Save(ctx);
}
