namespace Microsoft.ML.Proximal.Cli;

/// <summary>What <c>evaluate</c> found. <c>--json</c> prints it as it stands, under the names that <see cref="Summary"/> has for the same facts.</summary>
internal sealed record EvaluationSummary(
    TaskKind Task,
    LabelInfo Label,
    long HeldOutRows,
    IReadOnlyList<Metric> Metrics,
    IReadOnlyList<ClassResult> Confusion,
    IReadOnlyList<string> Notes,
    IReadOnlyList<string> Warnings)
{
    public static EvaluationSummary Of(Evaluation evaluation, ModelInfo info, IEnumerable<string> notes)
    {
        IReadOnlyList<string> warnings = evaluation.Metrics.Count == 0
            ? ["There are no metrics, as the file has only one row, or only one class."]
            : evaluation.Warnings;
        return new EvaluationSummary(info.Task, info.Label, evaluation.Outcomes.Count, evaluation.Metrics, evaluation.Confusion, [.. notes], warnings);
    }
}
