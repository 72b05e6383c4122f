using System.Runtime.CompilerServices;
using Microsoft.ML.Calibrators;
using Microsoft.ML.Data;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;
using Microsoft.ML.Trainers;

namespace Microsoft.ML;

/// <summary>Gets reports and named coefficients from fitted pipelines.</summary>
public static class ProximalModelExtensions
{
    // Keyed by the model parameters, which survive ChangeModelThreshold. A report lives as long as its model.
    private static readonly ConditionalWeakTable<object, FitReport> Reports = [];

    /// <summary>Returns the report of the last model or feature selector in a pipeline that this library fitted.</summary>
    /// <param name="model">A fitted transformer or chain.</param>
    /// <exception cref="InvalidOperationException">There is none, or the model was loaded from a file: reports are not saved.</exception>
    public static FitReport GetFitReport(this ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return Flatten(model).Select(ReportOf).LastOrDefault(report => report is not null) ?? throw new InvalidOperationException(
            "No step of this transformer has a fit report. Reports are not saved with a model, so use GetCoefficients on a loaded one. Nor are they kept for the models inside OneVersusAll.");
    }

    /// <summary>Returns the name and weight of every feature of the last linear model in a pipeline, fitted or loaded, in slot order.</summary>
    /// <param name="model">A fitted or loaded transformer or chain.</param>
    /// <param name="inputSchema">The schema of the data that <paramref name="model"/> takes.</param>
    /// <exception cref="InvalidOperationException">The pipeline holds no linear model.</exception>
    public static IReadOnlyList<Coefficient> GetCoefficients(this ITransformer model, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(inputSchema);
        ITransformer[] steps = [.. Flatten(model)];
        int last = Array.FindLastIndex(steps, step => LinearModelOf(step) is not null);
        if (last < 0)
        {
            throw new InvalidOperationException("This transformer holds no linear regression or binary classification model.");
        }

        DataViewSchema schema = steps.Take(last).Aggregate(inputSchema, (columns, step) => step.GetOutputSchema(columns));
        IReadOnlyList<float> weights = LinearModelOf(steps[last])!.Weights;
        string name = ((ISingleFeaturePredictionTransformer<object>)steps[last]).FeatureColumnName;
        Ensure.That(
            schema.GetColumnOrNull(name)?.Type is VectorDataViewType vector && vector.Size == weights.Count,
            $"must lead to the model's feature column '{name}', of {weights.Count} slots",
            nameof(inputSchema));
        FeatureNames names = SlotNames.Of(schema[name]);
        return [.. weights.Select((weight, slot) => new Coefficient(names[slot], weight))];
    }

    internal static void Attach(object modelParameters, FitReport report) => Reports.Add(modelParameters, report);

    private static IEnumerable<ITransformer> Flatten(ITransformer model) => model is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [model];

    private static FitReport? ReportOf(ITransformer step) => step switch
    {
        LassoFeatureSelectingTransformer selector => selector.Report,
        IPredictionTransformer<object> predictor when Reports.TryGetValue(predictor.Model, out FitReport? report) => report,
        _ => null,
    };

    private static LinearModelParameters? LinearModelOf(ITransformer step) => (step as ISingleFeaturePredictionTransformer<object>)?.Model switch
    {
        LinearModelParameters linear => linear,
        CalibratedModelParametersBase calibrated => calibrated.SubModel as LinearModelParameters,
        _ => null,
    };
}
