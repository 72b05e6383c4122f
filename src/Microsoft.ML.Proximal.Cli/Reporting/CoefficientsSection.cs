namespace Microsoft.ML.Proximal.Cli;

/// <summary>The report's tables of coefficients: one, or one for each class.</summary>
internal sealed class CoefficientsSection(Summary summary, Narrative words)
{
    /// <summary>The rows that stand unfolded, in the only table and in a class's.</summary>
    private const int Shown = 15;
    private const int ShownOfClass = 5;

    /// <summary>The rows of all tables together. More would make the page heavy.</summary>
    private const int Listed = 1_000;

    /// <summary>With more classes than this, each one's table is folded away.</summary>
    private const int ClassesUnfolded = 6;

    /// <summary>A weight that rests on fewer rows than this is marked, as it may be chance.</summary>
    private const int FewRows = 10;

    private readonly CoefficientSummary[] _ranked = summary.Ranked();

    public Html Render()
    {
        string fewRows = Array.Exists(_ranked, RestsOnFewRows)
            ? $" A marked weight rests on fewer than {FewRows} rows, and may be chance."
            : "";
        return Html.Of($"""
            <section>
            <h2>Coefficients</h2>
            {(summary.Label.Classes is { } classes ? OfClasses(classes) : [Tables(_ranked, summary.Intercept, Shown, Listed)])}
            <p class="hint">{words.WeightMeaning} {words.RowsMeaning}{fewRows}</p>
            <p class="hint">Every feature is in {CoefficientsFile.FileName}, with those whose weight is 0.</p>
            </section>
            """);
    }

    private static bool RestsOnFewRows(CoefficientSummary coefficient) => coefficient.Rows < FewRows;

    private static Html Table(IEnumerable<Html> rows) => Html.Of($"""
        <table class="coefficients">
        <thead><tr><th>Feature</th><th>Weight</th><th>Effect</th><th>Rows</th><th class="bar">lowers · raises</th></tr></thead>
        <tbody>{rows}</tbody>
        </table>
        """);

    private IEnumerable<Html> OfClasses(IReadOnlyList<string> classes)
    {
        ILookup<string?, CoefficientSummary> byClass = _ranked.ToLookup(coefficient => coefficient.Class);
        int listed = Math.Max(ShownOfClass, Listed / classes.Count);
        return classes.Zip(summary.Intercepts, (name, intercept) => classes.Count <= ClassesUnfolded
            ? Html.Of($"<h3>Class {name}</h3>{Tables([.. byClass[name]], intercept, ShownOfClass, listed)}")
            : Html.Folded($"Class {name}", Tables([.. byClass[name]], intercept, Math.Min(Shown, listed), listed)));
    }

    private Html Tables(CoefficientSummary[] ranked, double intercept, int shown, int listed)
    {
        Html interceptRow = Html.Of(
            $"<tr><th scope=\"row\">(intercept)</th><td>{Wording.Number(intercept)}</td><td></td><td></td><td class=\"bar\"></td></tr>");
        Html first = Table(ranked.Take(shown).Select(Row).Append(interceptRow));
        Html[] others = [.. ranked.Take(listed).Skip(shown).Select(Row)];
        string heading = ranked.Length > listed
            ? $"The next {others.Length:N0} of {ranked.Length - shown:N0}"
            : $"The other {others.Length:N0}";
        return others.Length == 0 ? first : Html.Of($"{first}{Html.Folded(heading, Table(others))}");
    }

    private Html Row(CoefficientSummary coefficient)
    {
        // The largest effect fills half of its cell, from the middle.
        double largest = Math.Abs(_ranked[0].Effect);
        double length = largest == 0 ? 0 : Math.Round(50 * Math.Abs(coefficient.Effect) / largest, 1);

        // On a narrow page a name breaks between its column and its category.
        int cut = Math.Min(coefficient.Column.Name.Length + 1, coefficient.Title.Length);
        Html name = Html.Of($"{coefficient.Title[..cut]}<wbr>{coefficient.Title[cut..]}");
        Html unit = Narrative.PerUnit(coefficient.Column) is { Length: > 0 } perUnit ? Html.Of($" <small>{perUnit}</small>") : Html.Empty;
        Html interval = coefficient.Lower is null
            ? Html.Empty
            : Html.Of($"<small>{Wording.Number(coefficient.Lower)} to {Wording.Number(coefficient.Upper)}</small>");
        string count = $"{coefficient.Rows:N0}";
        Html rows = RestsOnFewRows(coefficient) ? Html.Of($"<mark>{count}</mark>") : Html.Of($"{count}");
        return Html.Of($"""
            <tr><th scope="row">{name}</th><td>{Wording.Number(coefficient.Weight)}{unit}{interval}</td><td>{Wording.Number(coefficient.Effect)}</td><td>{rows}</td>
            <td class="bar"><i class="{(coefficient.Weight > 0 ? "up" : "down")}" style="width:{length}%"></i></td></tr>
            """);
    }
}
