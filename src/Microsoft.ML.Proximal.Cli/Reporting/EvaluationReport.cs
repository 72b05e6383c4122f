namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report that <c>evaluate</c> writes. Its sample is null for a model that was saved without its tables.</summary>
internal sealed class EvaluationReport(SavedModel model, Evaluation evaluation, EvaluationSummary summary, RowSample? sample)
{
    private const int MostDrifts = 40;

    public string Render(RunRecord record)
    {
        ModelInfo info = model.Info;
        var figures = new TermFigures(info, info.IsAdditive ? model.Transformer.GetTerms(model.InputSchema) : null, null);
        return HtmlReport.Render(
            $"Predicting {info.Label.Name} in {record.Files[0].Name}",
            $"{info.Task.Describe().Method}, as it was saved, on new rows.",
            summary.Warnings,
            model,
            evaluation,
            sample is null ? Html.Empty : new ColumnsSection(model, sample, "new", figures).Render(),
            [Drifts(), Notes()],
            record);
    }

    private Html Drifts() => summary.Drift.Count == 0 ? Html.Empty : Html.Of($"""
        <section>
        <h2>Drift</h2>
        <table class="rules">
        <thead><tr><th>Column</th><th>Stability index</th><th></th></tr></thead>
        <tbody>{summary.Drift.Take(MostDrifts).Select(drift => Html.Of($"""
            <tr><th scope="row">{drift.Name}</th><td>{drift.StabilityIndex.ToString("0.000", null)}</td>
            <td><span class="{(drift.HasDrifted ? "binds" : "hint")}">{(drift.HasDrifted ? "drifted" : "steady")}</span></td></tr>
            """))}</tbody>
        </table>
        <p class="hint">The population stability index compares the shares of a column's deciles or levels with the training rows'.
        A column has drifted if it is above {Drift.LargeIndex}, and more than chance would give.</p>
        </section>
        """);

    private Html Notes() => summary.Notes.Count == 0
        ? Html.Empty
        : Html.Of($"<section><h2>Data</h2>{summary.Notes.Select(note => Html.Of($"<p class=\"hint\">{note}</p>"))}</section>");
}
