using Spectre.Console;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Prints results for a person. All text goes through <see cref="Text"/>, so none of the user's is read as markup.</summary>
internal static class TerminalReport
{
    private const int CoefficientsShown = 25;

    /// <summary>A longer list of names would push the rest off the screen.</summary>
    private const int NamesShown = 200;

    /// <summary>A confusion matrix of more classes is too wide for a terminal.</summary>
    private const int ClassesInMatrix = 6;

    public static void Print(IAnsiConsole console, Summary summary)
    {
        var words = new Narrative(summary);
        IEnumerable<(string, string)> lists = words.Lists.Select(list => (list.Heading, Names(list.Names) + list.Remark));
        Facts(console, [("Task", words.Method), .. words.Facts, .. lists, ("Penalty", words.Penalty)]);
        Notes(console, summary.Notes);
        Metrics(console, summary.Metrics, new MetricWording(summary.Task, summary.Label, (summary.Offset ?? summary.Exposure) is not null));
        Confusion(console, summary.Confusion, summary.Label);
        Gains(console, summary.Deciles, summary.Task, summary.Label, summary.Exposure is not null);
        if (summary.Additive)
        {
            Terms(console, summary, words);
        }
        else
        {
            Coefficients(console, summary, words);
        }

        if (summary.Constraints.Count > 0)
        {
            Table(console, ["Rule", "State"], summary.Constraints.Select(rule => new[] { rule.Rule, Narrative.State(rule) }));
        }

        Warnings(console, summary.Warnings);
    }

    public static void Print(IAnsiConsole console, EvaluationSummary summary)
    {
        Facts(console, [("Label", summary.Label.Name), ("Rows", $"{summary.HeldOutRows:N0}")]);
        Notes(console, summary.Notes);
        bool baselineHasOffset = summary.Info is { BaselineScore: not null, Offset: not null };
        Metrics(console, summary.Metrics, new MetricWording(summary.Task, summary.Label, baselineHasOffset));
        Confusion(console, summary.Confusion, summary.Label);
        Gains(console, summary.Deciles, summary.Task, summary.Label, summary.Info.HasExposure);
        Warnings(console, summary.Warnings);
    }

    private static string Names(string[] names) =>
        string.Join(", ", names.Take(NamesShown))
            + (names.Length > NamesShown ? $", ... ({HtmlReport.FileName} lists all {names.Length:N0})" : "");

    private static void Facts(IAnsiConsole console, (string Heading, string Text)[] facts)
    {
        Grid grid = new Grid().AddColumn(new GridColumn().NoWrap()).AddColumn();
        foreach ((string heading, string text) in facts)
        {
            grid.AddRow(new Text(heading, new Style(decoration: Decoration.Bold)), new Text(text));
        }

        console.Write(grid);
    }

    private static void Metrics(IAnsiConsole console, IReadOnlyList<Metric> metrics, MetricWording words)
    {
        if (metrics.Count == 0)
        {
            return;
        }

        Table(console, ["Held-out metric", "Model", "Baseline"],
            words.ForReader(metrics)
                .Select(metric => new[] { words.Title(metric), words.Value(metric, metric.Model), words.Value(metric, metric.Baseline) }));
        console.WriteLine(metrics.Any(metric => metric.Baseline is not null) ? words.Baseline : "The model was saved without a baseline.");
    }

    private static void Confusion(IAnsiConsole console, IReadOnlyList<ClassResult> confusion, LabelInfo label)
    {
        if (confusion.Count == 0)
        {
            return;
        }

        int shown = label.AllClasses.Count <= ClassesInMatrix ? label.AllClasses.Count : 0;
        string[] Row(ClassResult result) =>
        [
            result.Name,
            $"{result.Rows:N0}",
            .. result.Predicted.Take(shown).Select(count => $"{count:N0}"),
            Wording.Share(result.Precision),
            Wording.Share(result.Recall),
        ];
        Table(console, ["Class", "Rows", .. label.AllClasses.Take(shown).Select(name => $"Put in {name}"), "Precision", "Recall"], confusion.Select(Row));
    }

    // Scorecards and tariffs are read by their deciles. For other models, the page has them.
    private static void Gains(IAnsiConsole console, IReadOnlyList<Decile> deciles, TaskKind task, LabelInfo label, bool hasExposure)
    {
        if (deciles.Count > 1 && task.Link() is Link.Logit or Link.Log)
        {
            Table(console, GainsTable.Headings, GainsTable.Rows(deciles));
            console.WriteLine(GainsTable.Meaning(label, hasExposure));
        }
    }

    private static void Terms(IAnsiConsole console, Summary summary, Narrative words)
    {
        Table(console, ["Term", "Importance"], summary.Terms.Take(CoefficientsShown).Select(term => new[] { term.Name, Wording.Number(term.Importance) }));
        string cut = summary.Terms.Count > CoefficientsShown ? $"; these {CoefficientsShown} terms matter most" : "";
        console.WriteLine($"The model uses {words.Selection}{cut}.");
        console.WriteLine(
            $"Importance is the mean size of a term's effect on {words.Score}. {CoefficientsFile.FileName} has every band and level.");
    }

    private static void Coefficients(IAnsiConsole console, Summary summary, Narrative words)
    {
        static string[] Row(CoefficientSummary coefficient) =>
        [
            coefficient.Class is null ? coefficient.Title : $"{coefficient.Class}: {coefficient.Title}",
            $"{Wording.Number(coefficient.Weight)} {Narrative.PerUnit(coefficient.Column)}".TrimEnd(),
            Wording.Number(coefficient.Effect),
            $"{coefficient.Rows:N0}",
        ];

        CoefficientSummary[] ranked = summary.Ranked();
        List<string[]> rows = [.. ranked.Take(CoefficientsShown).Select(Row)];
        bool hasOneScore = summary.Label.Classes is null;
        if (hasOneScore)
        {
            rows.Add(["(intercept)", Wording.Number(summary.Intercept), "", ""]);
        }

        Table(console, [hasOneScore ? "Feature" : "Class: feature", "Weight", "Effect", "Rows"], rows);
        string cut = ranked.Length > CoefficientsShown ? $"; these {CoefficientsShown} weights have the largest effects" : "";
        console.WriteLine($"The model uses {words.Selection}{cut}.");
        console.WriteLine(words.WeightMeaning);
        console.WriteLine(words.RowsMeaning);
        if (words.Flatness is { } flatness)
        {
            console.WriteLine(flatness);
        }
    }

    private static void Notes(IAnsiConsole console, IReadOnlyList<string> notes) => Lines(console, "Note", notes, Style.Plain);

    private static void Warnings(IAnsiConsole console, IReadOnlyList<string> warnings) =>
        Lines(console, "Warning", warnings, new Style(Color.Yellow));

    private static void Lines(IAnsiConsole console, string kind, IReadOnlyList<string> lines, Style style)
    {
        if (lines.Count > 0)
        {
            console.Write(new Text($"\n{string.Concat(lines.Select(line => $"{kind}: {line}\n"))}", style));
        }
    }

    private static void Table(IAnsiConsole console, string[] headings, IEnumerable<string[]> rows)
    {
        Table table = new Table().Border(TableBorder.Rounded);
        table.AddColumns([.. headings.Select((heading, index) => new TableColumn(new Text(heading)) { Alignment = index == 0 ? Justify.Left : Justify.Right })]);
        foreach (string[] row in rows)
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        console.WriteLine();
        console.Write(table);
    }
}
