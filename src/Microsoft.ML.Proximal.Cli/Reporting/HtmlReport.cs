namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report as one page that needs no script and no other file.</summary>
internal sealed class HtmlReport(TrainedModel trained, Summary summary)
{
    public const string FileName = "report.html";

    private const int CoefficientsShown = 15;
    private const int CoefficientsListed = 1_000;

    private readonly Narrative _words = new(summary);

    public string Render() => Html.Of($"""
        <!DOCTYPE html>
        <html lang="en">
        <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>Predicting {summary.Label.Name} from {trained.FileName}</title>
        <style>{Style()}</style>
        </head>
        <body>
        <header>
        <h1>Predicting {summary.Label.Name} from {trained.FileName}</h1>
        <p>{_words.Method} that uses {_words.Selection}. L1 penalty {_words.Penalty}.</p>
        </header>
        {summary.Warnings.Select(warning => Html.Of($"<p class=\"warning\"><b>Warning.</b> {warning}</p>"))}
        {Metrics()}
        <div class="cards">
        {Coefficients()}
        {Rules()}
        {Data()}
        {Figures.Of(trained).Select(Figure)}
        </div>
        </body>
        </html>

        """).Markup;

    private static Html Style()
    {
        using var reader = new StreamReader(typeof(HtmlReport).Assembly.GetManifestResourceStream("report.css")!);
        return new Html(reader.ReadToEnd());
    }

    private static Html Figure(Figure figure, int index) => Html.Of($"""
        <section>
        <h2>{figure.Title}</h2>
        {new Html(figure.Chart.ToSvg($"figure{index}-"))}
        <p class="legend">{figure.Legend.Zip(Chart.Colors, (name, color) => Html.Of($"<span><i style=\"background:{color}\"></i>{name}</span>"))}</p>
        <p class="hint">{figure.Caption}</p>
        </section>
        """);

    private static Html CoefficientRow(CoefficientSummary coefficient, double largest)
    {
        double length = largest == 0 ? 0 : Math.Round(50 * Math.Abs(coefficient.Effect) / largest, 1);

        // On a narrow page a name breaks between its column and its category.
        var name = new Html(Html.Of($"{coefficient.Name}").Markup.Replace(".", ".<wbr>", StringComparison.Ordinal));
        return Html.Of($"""
            <tr><th scope="row">{name}</th><td>{Wording.Number(coefficient.Weight)}</td><td>{Wording.Number(coefficient.Effect)}</td>
            <td class="bar"><i class="{(coefficient.Weight > 0 ? "up" : "down")}" style="width:{length}%"></i></td></tr>
            """);
    }

    private static Html CoefficientTable(IEnumerable<Html> rows) => Html.Of($"""
        <table class="coefficients">
        <thead><tr><th>Feature</th><th>Weight</th><th>Effect</th><th class="bar">lowers · raises</th></tr></thead>
        <tbody>{rows}</tbody>
        </table>
        """);

    private Html Metrics() => summary.Metrics.Count == 0 ? Html.Empty : Html.Of($"""
        <section>
        <h2>On {Wording.Count(summary.HeldOutRows, "held-out row")}</h2>
        <div class="metrics">{summary.Metrics.Select(metric => Html.Of(
            $"<div><b>{Wording.Number(metric.Model)}</b>{Narrative.Title(metric)}<br><span class=\"hint\">baseline {Wording.Number(metric.Baseline)}</span></div>"))}</div>
        <p class="hint">{_words.Baseline}</p>
        </section>
        """);

    private Html Coefficients()
    {
        CoefficientSummary[] ranked = summary.Ranked();
        Html[] rows = [.. ranked.Take(CoefficientsListed).Select(coefficient => CoefficientRow(coefficient, Math.Abs(ranked[0].Effect)))];
        Html intercept = Html.Of($"<tr><th scope=\"row\">(intercept)</th><td>{Wording.Number(summary.Intercept)}</td><td></td><td></td></tr>");
        string[] zeros = [.. summary.Coefficients.Where(coefficient => coefficient.Weight == 0).Select(coefficient => coefficient.Name)];
        Html more = Html.Of($"<details><summary>The next {rows.Length - CoefficientsShown}</summary><div>{CoefficientTable(rows.Skip(CoefficientsShown))}</div></details>");
        return Html.Of($"""
            <section>
            <h2>Coefficients</h2>
            {CoefficientTable(rows.Take(CoefficientsShown).Append(intercept))}
            {(rows.Length > CoefficientsShown ? more : Html.Empty)}
            <p class="hint">{_words.WeightMeaning}</p>
            <p class="hint">{(zeros.Length > 0 ? $"Left at 0: {Wording.List(zeros)}. " : "")}Every feature is in {CoefficientsFile.FileName}.</p>
            </section>
            """);
    }

    private Html Rules() => summary.Constraints.Count == 0 ? Html.Empty : Html.Of($"""
        <section>
        <h2>Rules</h2>
        <table class="rules">{summary.Constraints.Select(rule => Html.Of(
            $"<tr><th scope=\"row\"><code>{rule.Rule}</code></th><td><span class=\"{(rule.Binds ? "binds" : "hint")}\">{Narrative.State(rule)}</span></td></tr>"))}</table>
        <p class="hint">A rule binds when the weights sit on its limit. Slack is the room that is left.</p>
        </section>
        """);

    private Html Data() => Html.Of($"""
        <section>
        <h2>Data</h2>
        <dl>{_words.Data.Select(fact => Html.Of($"<dt>{fact.Heading}</dt><dd>{fact.Text}</dd>"))}</dl>
        {summary.Notes.Select(note => Html.Of($"<p class=\"hint\">{note}</p>"))}
        </section>
        """);
}
