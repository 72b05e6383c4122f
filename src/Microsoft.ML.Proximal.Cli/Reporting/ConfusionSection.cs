namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report's confusion matrix, with each class's precision and recall.</summary>
internal static class ConfusionSection
{
    /// <summary>With more classes the matrix cannot be read, so each class names its commonest error instead.</summary>
    private const int MostClassesInMatrix = 30;

    /// <summary>The opacity of a cell that holds all rows of its class. Text stays readable on it.</summary>
    private const double FullShade = 0.45;

    private const string Meaning =
        "The cells count held-out rows. Precision is the share of the rows put in a class that belong there. "
        + "Recall is the share of a class's rows that were put in it.";

    public static Html Render(IReadOnlyList<ClassResult> confusion, LabelInfo label, double? threshold)
    {
        if (confusion.Count == 0)
        {
            return Html.Empty;
        }

        IReadOnlyList<string> classes = label.AllClasses;
        bool isMatrix = classes.Count <= MostClassesInMatrix;
        IEnumerable<Html> headings = (isMatrix ? classes : ["most often in error"])
            .Select(name => Html.Of($"<th scope=\"col\">{name}</th>"));

        // Precision and recall come first, so that a narrow page shows them without scrolling.
        IEnumerable<Html> rows = confusion.Select((result, place) => Html.Of($"""
            <tr><th scope="row">{result.Name}</th><td>{Wording.Number(result.Rows)}</td>
            <td>{Wording.Share(result.Precision)}</td><td>{Wording.Share(result.Recall)}</td>
            {(isMatrix ? Counts(result, place) : [CommonestError(result, place, classes)])}</tr>
            """));
        string cutOff = label.Positive is { } positive
            ? $"The model predicts {Wording.Quote(positive)} where its probability is above {100 * (threshold ?? 0.5):0.###}%. "
            : "";
        return Html.Of($"""
            <section>
            <h2>Confusion matrix</h2>
            <div class="scrolls" tabindex="0"><table class="confusion">
            <thead>
            <tr><td colspan="4"></td><th colspan="{headings.Count()}">Predicted</th></tr>
            <tr><th>Actual</th><th>Rows</th><th>Precision</th><th>Recall</th>{headings}</tr>
            </thead>
            <tbody>{rows}</tbody>
            </table></div>
            <p class="hint">{cutOff}{Meaning}</p>
            </section>
            """);
    }

    private static IEnumerable<Html> Counts(ClassResult result, int place) => result.Predicted.Select((count, predicted) =>
    {
        string color = predicted == place ? "0,114,178" : "213,94,0";
        return count == 0
            ? Html.Of($"<td class=\"none\">0</td>")
            : Html.Of($"<td style=\"background:rgba({color},{Math.Round(FullShade * Math.Sqrt((double)count / result.Rows), 2)})\">{Wording.Number(count)}</td>");
    });

    private static Html CommonestError(ClassResult result, int place, IReadOnlyList<string> classes)
    {
        (int predicted, long count) = result.Predicted.Index().Where(cell => cell.Index != place).MaxBy(cell => cell.Item);
        return Html.Of($"<td>{(count == 0 ? "" : $"{classes[predicted]} ({count:N0})")}</td>");
    }
}
