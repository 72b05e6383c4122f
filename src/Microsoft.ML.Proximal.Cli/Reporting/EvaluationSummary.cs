using System.Text.Json.Serialization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// What <c>evaluate</c> found. <c>--json</c> prints it as it stands, under the names that <see cref="Summary"/> has for the same facts.
/// </summary>
internal sealed record EvaluationSummary(
    TaskKind Task,
    LabelInfo Label,
    long HeldOutRows,
    IReadOnlyList<Metric> Metrics,
    IReadOnlyList<ClassResult> Confusion,
    IReadOnlyList<string> Notes,
    IReadOnlyList<string> Warnings)
{
    public required IReadOnlyList<Decile> Deciles { get; init; }

    public required IReadOnlyList<Drift> Drift { get; init; }

    [JsonIgnore]
    public ModelInfo Info { get; private init; } = null!;

    public static EvaluationSummary Of(Evaluation evaluation, ModelInfo info, string[] notes, string[] ofFile, Drift[] drifts)
    {
        string[] drifted =
            [.. drifts.Where(drift => drift.HasDrifted).Select(drift => $"{drift.Name} (stability index {drift.StabilityIndex:0.00})")];
        string[] warnings =
        [
            .. evaluation.Metrics.Count == 0 ? ["There are no metrics, as the file has only one row, or only one class."] : evaluation.Warnings,
            .. ofFile,
            .. drifted.Length == 0 ? [] : new[] { $"These columns have drifted since training: {Wording.List(drifted)}." },
        ];
        return new EvaluationSummary(info.Task, info.Label, evaluation.Outcomes.Count, evaluation.Metrics, evaluation.Confusion, notes, warnings)
        {
            Deciles = evaluation.Deciles,
            Drift = drifts,
            Info = info,
        };
    }
}
