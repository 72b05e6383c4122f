using System.Collections;
using System.Globalization;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.Proximal.Trainers;

/// <summary>Writes a trainer's options as text, for its report. It leaves out those that cannot change the model.</summary>
internal static class OptionText
{
    public static IReadOnlyDictionary<string, string> Of(string trainer, ProximalOptions options)
    {
        CrossValidationOptions validation = options.CrossValidation;
        static (string, object?) Named(object? value, [CallerArgumentExpression(nameof(value))] string name = "") =>
            (name.Replace("options.", "", StringComparison.Ordinal).Replace("validation.", "CrossValidation.", StringComparison.Ordinal), value);
        return Of(
        [
            ("Trainer", trainer),
            .. options.OwnOptions,
            Named(options.LabelColumnName),
            Named(options.FeatureColumnName),
            Named(options.ExampleWeightColumnName),
            Named(options.BalanceClasses),
            Named(options.L1Regularization),
            Named(options.L2Regularization),
            Named(options.Constraints),
            Named(options.PenaltyFactors),
            Named(options.Groups),
            Named(options.SparseGroupShare),
            Named(options.Fusions),
            Named(options.FusionFactor),
            Named(options.Offset),
            Named(options.Standardize),
            Named(options.FitIntercept),
            Named(options.Tolerance),
            Named(options.MaximumNumberOfIterations),
            Named(options.Refit),
            Named(options.Solver),
            Named(options.Penalty),
            Named(options.StandardErrors),
            Named(validation.NumberOfFolds),
            Named(validation.Rule),
            Named(validation.Metric),
            Named(validation.SamplingKeyColumnName),
            Named(validation.Seed),
            Named(validation.WeightsAreCounts),
            Named(validation.TuneL2),
            Named(validation.TuneStandardization),
            Named(validation.L1Values),
            Named(validation.FoldColumnName),
            Named(validation.TimeOrdered),
        ]);
    }

    public static IReadOnlyDictionary<string, string> Of((string Name, object? Value)[] options) =>
        options.ToDictionary(option => option.Name, option => Of(option.Value)).AsReadOnly();

    /// <summary>One option's value. Null is the empty text.</summary>
    public static string Of(object? value) => value switch
    {
        string text => text,
        Constraint constraint => constraint.WholeText,
        KeyValuePair<string, double> factor => $"{factor.Key}: {Of(factor.Value)}",
        IEnumerable items => $"[{string.Join(", ", items.Cast<object?>().Select(Of))}]",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };
}
