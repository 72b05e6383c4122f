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
    private const string NoReport =
        "No step of this transformer has a fit report, which only the trainers of Microsoft.ML.Proximal make. "
        + "Reports are not saved with a model, so use GetCoefficients on a loaded one.";

    // Keyed by the model parameters, which survive ChangeModelThreshold. A report lives as long as its model.
    private static readonly ConditionalWeakTable<object, FitReport> Reports = [];

    /// <summary>Returns the report of the last model or feature selector in a pipeline that this library fitted.</summary>
    /// <remarks>For the models inside <c>OneVersusAll</c> or <c>PairwiseCoupling</c>, use <see cref="GetFitReports"/>.</remarks>
    /// <param name="model">A fitted transformer or chain.</param>
    /// <exception cref="InvalidOperationException">There is none, or the model was loaded from a file: reports are not saved.</exception>
    public static FitReport GetFitReport(this ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return Flatten(model).Select(ReportOf).LastOrDefault(report => report is not null) ?? throw new InvalidOperationException(
            $"{NoReport} For the models inside OneVersusAll or PairwiseCoupling, use GetFitReports.");
    }

    /// <summary>
    /// Returns the reports of the last step in a pipeline that has any: one for each binary model inside
    /// <c>OneVersusAll</c> or <c>PairwiseCoupling</c>, or the only one of a single model or a feature selector.
    /// </summary>
    /// <remarks>
    /// Classes count from 0 in the order of the label's keys. <c>OneVersusAll</c> has a model for each class.
    /// <c>PairwiseCoupling</c> has one for each pair (i, j) with j ≤ i, in the order (0, 0), (1, 0), (1, 1), (2, 0) and so on.
    /// </remarks>
    /// <param name="model">A fitted transformer or chain.</param>
    /// <exception cref="InvalidOperationException">There is none, or the model was loaded from a file: reports are not saved.</exception>
    public static IReadOnlyList<FitReport> GetFitReports(this ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return Flatten(model).Select(ReportsOf).LastOrDefault(reports => reports.Length > 0)
            ?? throw new InvalidOperationException(NoReport);
    }

    /// <summary>Returns the name and weight of every feature of the last linear model in a pipeline, fitted or loaded, in slot order.</summary>
    /// <remarks>The weights of a model of several classes are listed class after class.</remarks>
    /// <param name="model">A fitted or loaded transformer or chain.</param>
    /// <param name="inputSchema">
    /// The schema of the data that <paramref name="model"/> takes. It may lack columns that scoring does not need, such as a
    /// label that only a step scoped to training reads.
    /// </param>
    /// <exception cref="InvalidOperationException">The pipeline holds no linear model.</exception>
    public static IReadOnlyList<Coefficient> GetCoefficients(this ITransformer model, DataViewSchema inputSchema) =>
        LastLinearModel(model, inputSchema).Coefficients;

    internal static void Attach(object modelParameters, FitReport report) => Reports.Add(modelParameters, report);

    internal static (DataViewSchema.Column Features, Coefficient[] Coefficients) LastLinearModel(ITransformer model, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(inputSchema);
        Step[] steps = [.. Steps(model, isScored: true)];
        int last = Array.FindLastIndex(steps, step => WeightsOf(step.Transformer) is not null);
        if (last < 0)
        {
            throw new InvalidOperationException(
                "No step of this transformer is a linear regression or classification model. "
                + "For the models inside OneVersusAll or PairwiseCoupling, use the Coefficients of GetFitReports.");
        }

        DataViewSchema schema = steps.Take(last).Aggregate(inputSchema, SchemaAfter);
        ITransformer predictor = steps[last].Transformer;
        float[][] weights = WeightsOf(predictor)!;
        string name = ((ISingleFeaturePredictionTransformer<object>)predictor).FeatureColumnName;
        Ensure.That(
            schema.GetColumnOrNull(name)?.Type is VectorDataViewType vector && vector.Size == weights[0].Length,
            $"must lead to the model's feature column '{name}', of {weights[0].Length} slots",
            nameof(inputSchema));
        FeatureNames names = SlotNames.Of(schema[name]);
        string[] classes = weights.Length == 1 ? [] : ClassLabels.Of(predictor.GetOutputSchema(schema).Last(column => column.Type is KeyDataViewType));

        IEnumerable<Coefficient> Named(float[] own, int k) =>
            own.Select((weight, slot) => new Coefficient(names[slot], weight) { Class = classes.ElementAtOrDefault(k) });

        return (schema[name], [.. weights.SelectMany(Named)]);
    }

    private static IEnumerable<ITransformer> Flatten(ITransformer model) => model is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [model];

    private static IEnumerable<Step> Steps(ITransformer model, bool isScored)
    {
        if (model is not IEnumerable<ITransformer> chain)
        {
            return [new Step(model, isScored)];
        }

        ITransformer[] scored = [.. MLNetBridge.ScoringSteps(chain)];
        return chain.SelectMany(step => Steps(step, isScored && scored.Contains(step)));
    }

    // Fitting ran every step, whatever its scope, so each that can run has a say in the features' names.
    private static DataViewSchema SchemaAfter(DataViewSchema schema, Step step)
    {
        try
        {
            return step.Transformer.GetOutputSchema(schema);
        }
        catch (Exception mismatch) when (!step.IsScored && mismatch is ArgumentException or InvalidOperationException)
        {
            return schema;
        }
    }

    private static FitReport[] ReportsOf(ITransformer step)
    {
        if (ReportOf(step) is { } report)
        {
            return [report];
        }

        if (step is not IPredictionTransformer<object> predictor)
        {
            return [];
        }

        return [.. MLNetBridge.InnerModels(predictor.Model).Select(AttachedReport).OfType<FitReport>()];
    }

    private static FitReport? AttachedReport(object modelParameters) =>
        Reports.TryGetValue(modelParameters, out FitReport? report) ? report : null;

    private static FitReport? ReportOf(ITransformer step) => step switch
    {
        LassoFeatureSelectingTransformer selector => selector.Report,
        IPredictionTransformer<object> predictor => AttachedReport(predictor.Model),
        _ => null,
    };

    /// <summary>The weights of each score of a linear model, or null for any other step.</summary>
    private static float[][]? WeightsOf(ITransformer step) => (step as ISingleFeaturePredictionTransformer<object>)?.Model switch
    {
        LinearModelParameters linear => [[.. linear.Weights]],
        CalibratedModelParametersBase { SubModel: LinearModelParameters linear } => [[.. linear.Weights]],
        LinearMulticlassModelParametersBase several => [.. ClassLabels.WeightsOf(several).Select(own => own.DenseValues().ToArray())],
        _ => null,
    };

    /// <summary>A step of a pipeline, and whether scoring runs it.</summary>
    private readonly record struct Step(ITransformer Transformer, bool IsScored);
}
