namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report as one page that needs no script and no other file.</summary>
internal sealed class HtmlReport(TrainedModel trained, Summary summary)
{
    public const string FileName = "report.html";

    /// <summary>A longer list of names is folded away, whole.</summary>
    private const int NamesUnfolded = 40;

    /// <summary>A confusion matrix of more classes takes the page's whole width.</summary>
    private const int ClassesInCard = 4;

    private readonly Narrative _words = new(summary);
    private int _figures;

    public string Render()
    {
        string title = $"Predicting {(trained.Table.PositionCount is null ? "" : "column ")}{summary.Label.Name} from {Wording.FileName(trained.Options.File)}";
        Html confusion = ConfusionSection.Render(summary.Confusion, summary.Label);
        bool isConfusionWide = summary.Label.AllClasses.Count > ClassesInCard;
        Figure?[] ofFit = [FitFigures.CrossValidation(trained, _words.Flatness), FitFigures.Path(trained)];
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
            <p>{_words.Method} that uses {_words.Selection}. {_words.Penalty}.</p>
            </header>
            {summary.Warnings.Select(warning => Html.Of($"<p class=\"warning\"><b>Warning.</b> {warning}</p>"))}
            {Metrics()}
            {(isConfusionWide ? confusion : Html.Empty)}
            {CurvesSection.Render(summary, _words, Plot)}
            <div class="cards">
            {new CoefficientsSection(summary, _words).Render()}
            {Rules()}
            {Data()}
            {(isConfusionWide ? Html.Empty : confusion)}
            {OutcomeFigures.Of(trained.Evaluation, trained.Model.Info).Concat(ofFit.OfType<Figure>()).Select(Card)}
            {Convergence()}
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

    private static Html Names(string heading, string[] names, string remark)
    {
        Html all = Html.Of($"{string.Join(", ", names)}");
        return names.Length <= NamesUnfolded
            ? Html.Of($"<dt>{heading}</dt><dd>{all}{remark}</dd>")
            : Html.Of($"<dt>{heading}</dt><dd>{Html.Folded($"{names.Length:N0} names{remark}", all)}</dd>");
    }

    private Html Card(Figure figure) => Html.Of($"<section><h2>{figure.Title}</h2>{Plot(figure)}</section>");

    private Html Plot(Figure figure) => Html.Of($"""
        {(figure.Finding is null ? Html.Empty : Html.Of($"<p class=\"finding\">{figure.Finding}</p>"))}
        {new Html(figure.Chart.ToSvg($"figure{_figures++}-"))}
        <p class="legend">{figure.Legend.Zip(Chart.Colors, (name, color) => Html.Of($"<span><i style=\"background:{color}\"></i>{name}</span>"))}</p>
        <p class="hint">{figure.Caption}</p>
        """);

    private Html Metrics()
    {
        var words = new MetricWording(summary.Task, summary.Label);
        Html Tile(Metric metric) =>
            Html.Of($"""
                <div><b>{words.Value(metric, metric.Model)}</b>{words.Title(metric)}<br>
                <span class="hint">baseline {words.Value(metric, metric.Baseline)}</span></div>
                """);
        return summary.Metrics.Count == 0 ? Html.Empty : Html.Of($"""
            <section>
            <h2>On {Wording.Count(summary.HeldOutRows, "held-out row")}</h2>
            <div class="metrics">{summary.Metrics.Select(Tile)}</div>
            <p class="hint">{words.Baseline}</p>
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

    private Html Data()
    {
        IEnumerable<string> used = summary.Coefficients.Where(coefficient => coefficient.Weight != 0).Select(coefficient => coefficient.Column.Name);
        string[] unused = [.. summary.Columns.Select(column => column.Name).Except(used)];
        return Html.Of($"""
            <section>
            <h2>Data</h2>
            <dl>
            {_words.Facts.Select(fact => Html.Of($"<dt>{fact.Heading}</dt><dd>{fact.Text}</dd>"))}
            {_words.Lists.Select(list => Names(list.Heading, list.Names, list.Remark))}
            {(unused.Length == 0 ? Html.Empty : Names("Left at 0", unused, ""))}
            </dl>
            {summary.Notes.Select(note => Html.Of($"<p class=\"hint\">{note}</p>"))}
            </section>
            """);
    }

    private Html Convergence()
    {
        string verdict = summary.Converged
            ? "The solver found the best weights for this penalty."
            : "The solver stopped short of the best weights, and a warning above says why.";
        return Html.Of($"""
            <section>
            <h2>Convergence</h2>
            <p class="finding">{verdict}</p>
            <details><summary>Details</summary>{Plot(FitFigures.Convergence(trained.Report))}</details>
            </section>
            """);
    }
}
