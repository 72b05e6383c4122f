namespace Microsoft.ML.Proximal.Cli;

/// <summary>
/// The report's columns in order of importance, each with its levels or its curve, the rows under them, and what came true there.
/// </summary>
/// <param name="model">The model.</param>
/// <param name="sample">The rows.</param>
/// <param name="whose">What those are called, as in "training".</param>
/// <param name="figures">Draws the terms.</param>
internal sealed class ColumnsSection(SavedModel model, RowSample sample, string whose, TermFigures figures)
{
    /// <summary>So many terms stand unfolded, and so many are on the page.</summary>
    private const int Shown = 6, Listed = 48;

    /// <summary>The most lines for levels, words or given bands, and the number of those for other numbers.</summary>
    private const int MostLines = 12, Quantiles = 6;

    private readonly ModelInfo _info = model.Info;
    private readonly Link _link = model.Info.Task.Link();
    private readonly IReadOnlyList<Term> _terms = model.Tables!.Formula.Terms;

    private bool HasRelativities => _link is Link.Log or Link.LogHazard;

    private string Observed => _link switch
    {
        Link.Logit => $"the share of {Wording.Quote(_info.Label.Positive!)}",
        Link.Softmax => "the commonest class and its share",
        Link.LogHazard => $"the events for each unit of {_info.Label.Name}",
        _ => _info.HasExposure ? $"{_info.Label.Name} for each unit of {_info.Offset!.Name}" : $"the mean of {_info.Label.Name}",
    };

    public Html Render()
    {
        if (_terms.Count == 0 || sample.Count == 0)
        {
            return Html.Empty;
        }

        string effect = HasRelativities
            ? "A relativity is the factor on the prediction"
            : $"An effect is what is added to {Narrative.ScoreOf(_info.Task, _info.Label)}";
        string rows = sample.Count < sample.AllRows ? $"{sample.Count:N0} of the {sample.AllRows:N0} {whose} rows" : $"the {whose} rows";
        string heading = _terms.Count > Listed
            ? $"The next {Listed - Shown} of {_terms.Count - Shown:N0}"
            : $"The other {_terms.Count - Shown}";
        Html Grid(IEnumerable<Term> terms) => Html.Of($"<div class=\"terms\">{terms.Select(Card)}</div>");
        return Html.Of($"""
            <section class="columns">
            <h2>Columns, by importance</h2>
            <p class="hint">{effect}, against the mean training row and with all other columns fixed. Importance is its mean size.
            Observed is {Observed} in {rows}, whatever the other columns are.</p>
            {Grid(_terms.Take(Shown))}
            {(_terms.Count > Shown ? Html.Folded(heading, Grid(_terms.Take(Listed).Skip(Shown))) : Html.Empty)}
            </section>
            """);
    }

    private Html Card(Term term)
    {
        Column column = _info.Columns.First(own => own.Name == term.Axes[0].Column);
        double width = _terms[0].Importance > 0 ? Math.Round(100 * term.Importance / _terms[0].Importance, 1) : 0;
        return Html.Of($"""
            <div>
            <h3>{(term.Axes.Count == 1 ? Narrative.WithUnit(term.Name, column.Unit) : term.Name)} <small>{Wording.Number(term.Importance)}</small></h3>
            <i class="importance" style="width:{width}%"></i>
            {figures.Of(term)?.Body ?? Html.Empty}
            {(term.Axes.Count == 1 ? Table(term, column) : Html.Empty)}
            </div>
            """);
    }

    private Html Table(Term term, Column column)
    {
        double[][] effects = [.. Enumerable.Range(0, term.Means.Count).Select(k => term.EffectsOn(sample, k))];
        Html Line((string Name, int[] Rows) line)
        {
            double weight = line.Rows.Sum(row => (double)sample.Outcomes[row].Weight);
            double Effect(int k) => term.Axes[0].Aspect == Aspect.Words
                ? term.Effects[k][term.Axes[0].PlaceOf(new Value(line.Name))]
                : (line.Rows.Sum(row => sample.Outcomes[row].Weight * effects[k][row]) / weight) - term.Means[k];
            int score = Enumerable.Range(0, effects.Length).MaxBy(Effect);
            string effect = HasRelativities ? $"{Math.Exp(Effect(score)):0.000}" : Wording.Signed(Effect(score), term.Importance);
            return Html.Of($"""
                <tr><th scope="row">{line.Name}</th><td>{effect}{Under(_info.Label.Classes?[score])}</td>
                <td>{Wording.Number(_info.WeightsAreCounts ? weight : line.Rows.Length)}</td>
                <td>{ObservedIn([.. line.Rows.Select(row => sample.Outcomes[row])])}</td></tr>
                """);
        }

        return Html.Of($"""
            <table class="bands">
            <thead><tr><th>{(term.Axes[0].Aspect == Aspect.Words ? "Word" : "Value")}</th>
            <th>{(HasRelativities ? "Relativity" : "Effect")}</th><th>Rows</th><th>Observed</th></tr></thead>
            <tbody>{Lines(term, column).Where(line => line.Rows.Length > 0).Select(Line)}</tbody>
            </table>
            """);
    }

    private static Html Under(string? text) => text is null ? Html.Empty : Html.Of($"<small>{text}</small>");

    private IEnumerable<(string Name, int[] Rows)> Lines(Term term, Column column)
    {
        Axis own = term.Axes[0];
        Value[] values = sample[own.Column];
        IEnumerable<int> rows = Enumerable.Range(0, values.Length);
        if (own.Aspect == Aspect.Words)
        {
            IEnumerable<int> strongest = Enumerable.Range(0, own.Bins.Count)
                .OrderByDescending(word => term.Effects.Max(effects => Math.Abs(effects[word])));
            var withWord = rows.SelectMany(row => Featurization.Words(values[row].Text!).Distinct(), (row, word) => (row, word))
                .ToLookup(use => use.word, use => use.row);
            return strongest.Take(MostLines).Select(word => own.Bins[word].Levels![0]).Select(word => (word, withWord[word].ToArray()));
        }

        bool hasFewBands = own is { Aspect: Aspect.Number, Bins.Count: > 1 and <= MostLines }
            && term.Slopes.All(slopes => !slopes.AsSpan().ContainsAnyExcept(0));
        Axis axis = hasFewBands ? own : sample.Summarize(own.Column, own.Aspect, own.Aspect == Aspect.Number ? Quantiles : MostLines);
        ILookup<int, int> byPlace = rows.ToLookup(row => values[row].Text == "" ? axis.Places : axis.PlaceOf(values[row]));
        string NameOf(int place) => place == axis.Bins.Count && axis.Aspect == Aspect.Level ? "(others)" : axis.Describe(place, column);
        return Enumerable.Range(0, axis.Places + 1).Select(place => (NameOf(place), byPlace[place].ToArray()));
    }

    private Html ObservedIn(Outcome[] rows)
    {
        double Sum(Func<Outcome, double> value) => rows.Sum(outcome => outcome.Weight * value(outcome));
        if (_link == Link.Softmax)
        {
            (float place, double weight) = rows.AggregateBy(outcome => outcome.Actual, 0.0, (sum, outcome) => sum + outcome.Weight)
                .MaxBy(own => own.Value);
            return Html.Of($"{Wording.Share(weight / Sum(_ => 1))}{Under(_info.Label.Classes!.ElementAtOrDefault((int)place))}");
        }

        double rate = _link == Link.LogHazard
            ? Sum(outcome => outcome.IsCensored ? 0 : 1) / Sum(outcome => outcome.Actual)
            : Sum(outcome => outcome.Actual) / Sum(outcome => _info.HasExposure ? Math.Exp(outcome.Offset) : 1);
        return Html.Of($"{(_link == Link.Logit ? Wording.Share(rate) : Wording.Number(double.IsFinite(rate) ? rate : null))}");
    }
}
