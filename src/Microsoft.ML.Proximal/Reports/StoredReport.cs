using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Unicode;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Solvers;

namespace Microsoft.ML.Proximal.Reports;

/// <summary>A <see cref="FitReport"/> as it is saved. Users keep these files, so a change takes a new version and a migration.</summary>
internal sealed record StoredReport(
    int Version,
    string LibraryVersion,
    string DataChecksum,
    Dictionary<string, string> Options,
    long RowsUsed,
    long RowsSkipped,
    int Passes,
    bool Converged,
    FitStopReason StopReason,
    double L1Regularization,
    double L2Regularization,
    bool Standardized,
    double? Threshold,
    double? Dispersion,
    StoredCriteria Criteria,
    string[] Warnings,
    string[] Classes,
    double[] Intercepts,
    StoredWeight[] Weights,
    StoredStatistics[] Statistics,
    StoredConstraint[] Constraints,
    StoredValidation? CrossValidation,
    StoredStep[] History,
    StoredBaseline[] BaselineHazards,
    string[] Features)
{
    private const int CurrentVersion = 1;

    /// <summary>Names in any script stay readable. Markup is still escaped.</summary>
    private static readonly StoredReportJson Json =
        new(new JsonSerializerOptions(StoredReportJson.Default.Options) { Encoder = JavaScriptEncoder.Create(UnicodeRanges.All) });

    public static string Write(FitReport report) => JsonSerializer.Serialize(Of(report), Json.StoredReport);

    public static FitReport Read(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json);
            int version = document.RootElement.GetProperty("version").GetInt32();
            return version <= CurrentVersion
                ? document.Deserialize(Json.StoredReport)!.ToReport()
                : throw new NotSupportedException(
                    $"The report is in format {version}, but this Microsoft.ML.Proximal reads up to {CurrentVersion}. "
                    + "Update it to read the report.");
        }
        catch (Exception failure) when (failure is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new FormatException($"The text is no saved FitReport, or is damaged. {failure.Message}", failure);
        }
    }

    /// <summary>Refuses stored values that do not fit together.</summary>
    public static void Require(bool holds, string part)
    {
        if (!holds)
        {
            throw new FormatException($"Its {part} are not valid.");
        }
    }

    private static StoredReport Of(FitReport report) => new(
        CurrentVersion,
        report.LibraryVersion,
        report.DataChecksum,
        new(report.Options),
        report.RowsUsed,
        report.RowsSkipped,
        report.Passes,
        report.Converged,
        report.StopReason,
        report.L1Regularization,
        report.L2Regularization,
        report.Standardized,
        report.Threshold,
        report.Dispersion,
        new StoredCriteria(report.DegreesOfFreedom, report.Aic, report.Bic, report.WhyNoCriteria),
        [.. report.Warnings],
        [.. report.Classes],
        [.. report.Intercepts],
        [.. report.NonZeroSlots.Zip(report.NonZeroCoefficients, (slot, own) => new StoredWeight(slot, own.Name, own.Class, own.Weight))],
        [.. report.Statistics.Select(StoredStatistics.Of)],
        [.. report.Constraints.Select(StoredConstraint.Of)],
        report.CrossValidation is { } validation ? StoredValidation.Of(validation) : null,
        [.. report.History.Select(step => new StoredStep(step.Iteration, step.Objective, step.OptimalityGap, step.Stationarity))],
        [.. report.BaselineHazards.Select(own => new StoredBaseline(own.Stratum, [.. own.Times], [.. own.CumulativeHazards]))],
        [.. Enumerable.Range(0, report.Features.Count).Select(slot => report.Features[slot])]);

    private FitReport ToReport()
    {
        object?[][] lists = [Warnings, Classes, Weights, Statistics, Constraints, History, BaselineHazards, Features];
        Require(Version >= 1 && Array.TrueForAll(lists, list => !list.Contains(null)) && History.Length > 0, "version or lists");
        Require(Intercepts.Length == Math.Max(1, Classes.Length), "intercepts");
        int[] slots = Array.ConvertAll(Weights, weight => weight.Slot);
        bool IsKnown(StoredWeight weight) =>
            weight.Slot >= 0 && weight.Slot < (long)Features.Length * Intercepts.Length
                && weight.Name == Features[weight.Slot % Features.Length];
        Require(Array.TrueForAll(Weights, IsKnown) && slots.SequenceEqual(slots.Distinct().Order()), "weights");
        Require(Array.TrueForAll(BaselineHazards, own => own.Times.Length == own.CumulativeHazards.Length), "baseline hazards");

        string[] features = Features;
        FitStep[] history =
            Array.ConvertAll(History, step => new FitStep(step.Iteration, step.Objective, step.OptimalityGap, step.Stationarity));
        var names = new FeatureNames("", features.Length, slot => features[slot]);
        return new FitReport(names, Classes, slots, Array.ConvertAll(Weights, own => own.Weight), history)
        {
            LibraryVersion = LibraryVersion,
            DataChecksum = DataChecksum,
            Options = Options.AsReadOnly(),
            RowsUsed = RowsUsed,
            RowsSkipped = RowsSkipped,
            Passes = Passes,
            Converged = Converged,
            StopReason = StopReason,
            L1Regularization = L1Regularization,
            L2Regularization = L2Regularization,
            Standardized = Standardized,
            Threshold = Threshold,
            Dispersion = Dispersion,
            Criteria = new(new Criteria(Criteria.DegreesOfFreedom, Criteria.Aic, Criteria.Bic, Criteria.WhyNone)),
            Warnings = Warnings.AsReadOnly(),
            Intercepts = Intercepts.AsReadOnly(),
            Statistics = [.. Statistics.Select(own => own.ToStatistics())],
            Constraints = [.. Constraints.Select(own => own.ToStatus())],
            CrossValidation = CrossValidation?.ToResult(),
            BaselineHazards = [.. BaselineHazards.Select(own => new BaselineHazard(own.Stratum, own.Times, own.CumulativeHazards))],
        };
    }
}

[JsonSourceGenerationOptions(
    WriteIndented = true,
    NewLine = "\n",
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    UseStringEnumConverter = true,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals)]
[JsonSerializable(typeof(StoredReport))]
internal sealed partial class StoredReportJson : JsonSerializerContext;
