using System.Globalization;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A model as a CSV table of bands and levels, from which a spreadsheet can work out any score.</summary>
internal sealed class TableExport(ModelInfo info, Formula formula)
{
    /// <summary>
    /// The usual scale of a scorecard: so many points at such odds against the positive class, and so many more for twice those.
    /// </summary>
    private const double BasePoints = 600, BaseOdds = 50, PointsToDouble = 20;

    /// <summary>An effect below this share of its term's importance is what centring leaves of a 0.</summary>
    private const double Rounding = 1e-12;

    private static readonly string[] NoPlace = ["", "", "", "", ""];

    private readonly Dictionary<string, Column> _columns = info.Columns.ToDictionary(column => column.Name);
    private readonly bool _hasPairs = formula.Terms.Any(term => term.Axes.Count == 2);
    private readonly Link _link = info.Task.Link();

    public void Write(TextWriter destination)
    {
        using var csv = new CsvOutput(destination);
        void Row(string term, string band, string? ofClass, string[] first, string[] second, string[] numbers) =>
            csv.Write([term, band, .. ofClass is null ? [] : new[] { ofClass }, .. first, .. _hasPairs ? second : [], .. numbers]);

        string[] place = ["column", "kind", "above", "upTo", "level"];
        Row("term", "band", info.Label.Classes is null ? null : "class", place, [.. place.Select(name => name + "2")], Headings());
        foreach ((int k, double intercept) in formula.Intercepts.Index())
        {
            string? ofClass = info.Label.Classes?[k];
            double centred = intercept + formula.Terms.Sum(term => Centre(term, k));
            Row("(intercept)", "", ofClass, ["", "intercept", "", "", ""], NoPlace, Numbers(centred, 0, isIntercept: true));
            if (info.Columns.FirstOrDefault(column => column.IsOffset) is { } offset)
            {
                string[] numbers = offset.IsExposure ? [.. Headings().Select(_ => "")] : Numbers(0, 1);
                Row(offset.Name, "", ofClass, [offset.Name, offset.IsExposure ? "exposure" : "range", "", "", ""], NoPlace, numbers);
            }

            foreach (Term term in formula.Terms)
            {
                var rows = from cell in Enumerable.Range(0, term.Effects[k].Length)
                           let places = term.PlacesOf(cell)
                           from first in Lines(term.Axes[0], places[0])
                           from second in places.Length == 2 ? Lines(term.Axes[1], places[1]) : [("", NoPlace)]
                           select (cell, first, second);
                foreach (var (cell, first, second) in rows)
                {
                    string band = term.Axes.Count == 2 ? $"{first.Band} and {second.Band}" : first.Band;
                    Row(term.Name, band, ofClass, first.Fields, second.Fields, Numbers(Effect(term, k, cell), term.Slopes[k][cell]));
                }
            }
        }
    }

    private static double Effect(Term term, int score, int cell) =>
        term.Effects[score][cell] - Centre(term, score) is var effect && Math.Abs(effect) > Rounding * term.Importance ? effect : 0;

    // A curve of segments has no natural level, so it is given against the mean row.
    private static double Centre(Term term, int score) => term.Axes is [{ Aspect: Aspect.Number, Bins.Count: > 1 }] ? term.Means[score] : 0;

    private static string Exact(double value) => (value + 0.0).ToString(CultureInfo.InvariantCulture);

    private static string Exact(float? value) => value?.ToString(CultureInfo.InvariantCulture) ?? "";

    /// <summary>The lines for a place: one for each of its levels, or the only one.</summary>
    private IEnumerable<(string Band, string[] Fields)> Lines(Axis axis, int place)
    {
        string kind = axis.Aspect switch { Aspect.Number => "range", Aspect.YesNo => "level", Aspect.Words => "word", var other => Flags.NameOf(other) };
        return axis.Bins.ElementAtOrDefault(place) switch
        {
            null when axis.Aspect == Aspect.Words => [],
            null => [(axis.Aspect == Aspect.Level ? "(missing or other)" : "(missing)", [axis.Column, "missing", "", "", ""])],
            { Levels: { } levels } => levels.Select(level => (level, new[] { axis.Column, kind, "", "", level })),
            var range => [(axis.Describe(place, _columns[axis.Column]), [axis.Column, kind, Exact(range.Above), Exact(range.UpTo), ""])],
        };
    }

    private string[] Headings() => _link switch
    {
        Link.Log or Link.LogHazard => ["effect", "slope", "relativity", "relativityPerUnit"],
        Link.Logit => ["effect", "slope", "points", "pointsPerUnit"],
        _ => ["effect", "slope"],
    };

    private string[] Numbers(double effect, double slope, bool isIntercept = false)
    {
        double factor = -PointsToDouble / Math.Log(2);
        double start = isIntercept ? BasePoints + (factor * Math.Log(BaseOdds)) : 0;
        double[] numbers = _link switch
        {
            Link.Log or Link.LogHazard => [effect, slope, Math.Exp(effect), Math.Exp(slope)],
            Link.Logit => [effect, slope, start + (factor * effect), factor * slope],
            _ => [effect, slope],
        };
        return Array.ConvertAll(numbers, Exact);
    }
}
