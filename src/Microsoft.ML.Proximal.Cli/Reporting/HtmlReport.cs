namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// A report as one page that needs no script and no other file, and the parts that those of training and evaluating share.
/// </summary>
internal static class HtmlReport
{
    public const string FileName = "report.html";

    /// <summary>A confusion matrix of more classes takes the page's whole width.</summary>
    private const int ClassesInCard = 4;

    /// <param name="title">The heading.</param>
    /// <param name="subtitle">A sentence on the model.</param>
    /// <param name="warnings">What comes first.</param>
    /// <param name="model">The model.</param>
    /// <param name="evaluation">How it does.</param>
    /// <param name="columns">The section on its columns.</param>
    /// <param name="cards">Further sections.</param>
    /// <param name="record">How the report was made.</param>
    public static string Render(
        string title,
        string subtitle,
        IEnumerable<string> warnings,
        SavedModel model,
        Evaluation evaluation,
        Html columns,
        IEnumerable<Html> cards,
        RunRecord record)
    {
        ModelInfo info = model.Info;
        Html confusion = ConfusionSection.Render(evaluation.Confusion, info.Label, info.Threshold);
        bool isConfusionWide = info.Label.AllClasses.Count > ClassesInCard;
        IEnumerable<Figure?> figures =
            [.. OutcomeFigures.Of(evaluation, info), OutcomeFigures.Survival(evaluation, model.Tables?.Hazard, info.Label)];
        return Html.Of($"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{title}</title>
            <style>{Style()}</style>
            </head>
            <body>
            <header>
            <h1>{title}</h1>
            <p>{subtitle}</p>
            </header>
            {warnings.Select(warning => Html.Of($"<p class=\"warning\"><b>Warning.</b> {warning}</p>"))}
            {Metrics(evaluation, info)}
            {columns}
            {(isConfusionWide ? confusion : Html.Empty)}
            <div class="cards">
            {Gains(evaluation.Deciles, info)}
            {(isConfusionWide ? Html.Empty : confusion)}
            {figures.OfType<Figure>().Select(figure => figure.Card)}
            {cards}
            {Record(record)}
            </div>
            </body>
            </html>
            """).Markup;
    }

    private static Html Style()
    {
        using var reader = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        return new Html(reader.ReadToEnd());
    }

    private static Html Metrics(Evaluation evaluation, ModelInfo info)
    {
        var words = new MetricWording(info.Task, info.Label, info.BaselineScore is not null && info.Offset is not null);
        Html Tile(Metric metric) => Html.Of($"""
            <div><b>{words.Value(metric, metric.Model)}</b>{words.Title(metric)}<br>
            <span class="hint">baseline {words.Value(metric, metric.Baseline)}</span></div>
            """);
        return evaluation.Metrics.Count == 0 ? Html.Empty : Html.Of($"""
            <section>
            <h2>On {Wording.Count(evaluation.Outcomes.Count, "held-out row")}</h2>
            <div class="metrics">{words.ForReader(evaluation.Metrics).Select(Tile)}</div>
            <p class="hint">{words.Baseline}</p>
            </section>
            """);
    }

    private static Html Gains(IReadOnlyList<Decile> deciles, ModelInfo info)
    {
        Html Row(string[] cells) =>
            Html.Of($"<tr><th scope=\"row\">{cells[0]}</th>{cells.Skip(1).Select(cell => Html.Of($"<td>{cell}</td>"))}</tr>");
        return deciles.Count == 0 ? Html.Empty : Html.Of($"""
            <section>
            <h2>Gains, and actual against expected</h2>
            <div class="scrolls" tabindex="0"><table class="gains">
            <thead><tr>{GainsTable.Headings.Select(heading => Html.Of($"<th>{heading}</th>"))}</tr></thead>
            <tbody>{GainsTable.Rows(deciles).Select(Row)}</tbody>
            </table></div>
            <p class="hint">{GainsTable.Meaning(info.Label, info.HasExposure)}</p>
            </section>
            """);
    }

    private static Html Record(RunRecord record) => Html.Of($"""
        <section class="record">
        <h2>Record</h2>
        <dl>
        <dt>Date</dt><dd>{record.Time.ToString("yyyy-MM-dd HH:mm", null)} UTC</dd>
        <dt>Version</dt><dd>proximal {RunRecord.Version}</dd>
        <dt>Command</dt><dd><code>{record.Command}</code></dd>
        {record.Files.Select(file => Html.Of($"<dt>SHA-256</dt><dd><code>{file.Checksum}</code> of {file.Name}</dd>"))}
        </dl>
        </section>
        """);
}
