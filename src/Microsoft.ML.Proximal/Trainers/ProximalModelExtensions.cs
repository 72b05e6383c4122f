using System.Runtime.CompilerServices;
using Microsoft.ML.Proximal;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML;

/// <summary>Gets reports and named coefficients from fitted pipelines.</summary>
public static class ProximalModelExtensions
{
    private const string NoReport =
        "No step of this transformer has a fit report, which only the trainers of Microsoft.ML.Proximal make. "
        + "Reports are not saved with a model, so use GetCoefficients on a loaded one, or keep the report with ToJson.";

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

    /// <summary>
    /// Returns the name and weight of every feature of the last linear model in a pipeline, fitted or loaded, in slot order.
    /// </summary>
    /// <remarks>The weights of a model of several classes are listed class after class.</remarks>
    /// <param name="model">A fitted or loaded transformer or chain.</param>
    /// <param name="inputSchema">
    /// The schema of the data that <paramref name="model"/> takes. It may lack columns that scoring does not need, such as a
    /// label that only a step scoped to training reads.
    /// </param>
    /// <exception cref="InvalidOperationException">The pipeline holds no linear model.</exception>
    public static IReadOnlyList<Coefficient> GetCoefficients(this ITransformer model, DataViewSchema inputSchema) =>
        LinearPipeline.Of(model, inputSchema).Coefficients;

    internal static void Attach(object modelParameters, FitReport report) => Reports.Add(modelParameters, report);

    private static IEnumerable<ITransformer> Flatten(ITransformer model) =>
        model is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [model];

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
        IReportingTransformer reporting => reporting.Report,
        IPredictionTransformer<object> predictor => AttachedReport(predictor.Model),
        _ => null,
    };
}
