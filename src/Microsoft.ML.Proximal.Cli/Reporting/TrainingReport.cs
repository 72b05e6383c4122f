namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report that <c>train</c> writes.</summary>
internal sealed class TrainingReport(TrainedModel trained, Summary summary)
{
    /// <summary>A longer list of names is folded away, whole.</summary>
    private const int NamesUnfolded = 40;

    private readonly Narrative _words = new(summary);

    public string Render(RunRecord record)
    {
        LinearParts? linear = trained.Fitted.Linear;
        var figures = new TermFigures(trained.Model.Info, trained.Fitted.Terms, trained.Fitted.Bootstrap);
        Figure?[] ofFit =
        [
            linear is null ? null : FitFigures.Intervals(linear),
            FitFigures.CrossValidation(trained, _words.Flatness),
            linear is null ? null : FitFigures.Path(linear),
        ];
        Html coefficients = linear is null ? Html.Empty : new CoefficientsSection(summary, _words).Render();
        return HtmlReport.Render(
            $"Predicting {(trained.Table.PositionCount is null ? "" : "column ")}{summary.Label.Name} from {record.Files[0].Name}",
            $"{_words.Method} that uses {_words.Selection}. {_words.Penalty}.",
            summary.Warnings,
            trained.Model,
            trained.Evaluation,
            new ColumnsSection(trained.Model, trained.Sample, "training", figures).Render(),
            [coefficients, Rules(), Data(), .. ofFit.OfType<Figure>().Select(figure => figure.Card), Convergence()],
            record);
    }

    private static Html Names(string heading, string[] names, string remark)
    {
        Html all = Html.Of($"{string.Join(", ", names)}");
        return names.Length <= NamesUnfolded
            ? Html.Of($"<dt>{heading}</dt><dd>{all}{remark}</dd>")
            : Html.Of($"<dt>{heading}</dt><dd>{Html.Folded($"{names.Length:N0} names{remark}", all)}</dd>");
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
        IEnumerable<string> used = summary.Terms.SelectMany(term => term.Columns)
            .Append(summary.Offset ?? summary.Exposure)
            .OfType<string>();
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
            <details><summary>Details</summary>{FitFigures.Convergence(trained.Report).Body}</details>
            </section>
            """);
    }
}
