using Spectre.Console;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>Prints a summary for a person. All text goes through <see cref="Text"/>, so none of the user's is read as markup.</summary>
internal static class TerminalReport
{
    private const int CoefficientsShown = 25;

    public static void Print(IAnsiConsole console, Summary summary)
    {
        var words = new Narrative(summary);
        Grid facts = new Grid().AddColumn(new GridColumn().NoWrap()).AddColumn();
        foreach ((string heading, string text) in words.Data.Prepend(("Task", words.Method)).Append(("L1 penalty", words.Penalty)))
        {
            facts.AddRow(new Text(heading, new Style(decoration: Decoration.Bold)), new Text(text));
        }

        console.Write(facts);
        Lines(console, summary.Notes.Select(note => $"Note: {note}"), Style.Plain);
        if (summary.Metrics.Count > 0)
        {
            Table(console, ["Held-out metric", "Model", "Baseline"],
                summary.Metrics.Select(metric => new[] { Narrative.Title(metric), Wording.Number(metric.Model), Wording.Number(metric.Baseline) }));
            console.WriteLine(words.Baseline);
        }

        CoefficientSummary[] ranked = summary.Ranked();
        Table(console, ["Feature", "Weight", "Effect"],
        [
            .. ranked.Take(CoefficientsShown).Select(coefficient => new[] { coefficient.Name, Wording.Number(coefficient.Weight), Wording.Number(coefficient.Effect) }),
            ["(intercept)", Wording.Number(summary.Intercept), ""],
        ]);
        console.WriteLine($"The model uses {words.Selection}{(ranked.Length > CoefficientsShown ? $"; these {CoefficientsShown} have the largest effects" : "")}.");
        console.WriteLine(words.WeightMeaning);
        if (summary.Constraints.Count > 0)
        {
            Table(console, ["Rule", "State"], summary.Constraints.Select(rule => new[] { rule.Rule, Narrative.State(rule) }));
        }

        Lines(console, summary.Warnings.Select(warning => $"Warning: {warning}"), new Style(Color.Yellow));
    }

    private static void Lines(IAnsiConsole console, IEnumerable<string> lines, Style style)
    {
        if (lines.Any())
        {
            console.Write(new Text($"\n{string.Join('\n', lines)}\n", style));
        }
    }

    private static void Table(IAnsiConsole console, string[] headings, IEnumerable<string[]> rows)
    {
        Table table = new Table().Border(TableBorder.Rounded);
        table.AddColumns([.. headings.Select((heading, index) => new TableColumn(heading) { Alignment = index == 0 ? Justify.Left : Justify.Right })]);
        foreach (string[] row in rows)
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        console.WriteLine();
        console.Write(table);
    }
}
