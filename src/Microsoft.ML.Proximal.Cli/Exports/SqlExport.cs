using static Microsoft.ML.Proximal.Cli.Sql;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>A model as one SELECT, which gives a table's rows again with their scores and predictions.</summary>
internal sealed class SqlExport
{
    /// <summary>The logistic function is 0 below this score, for all purposes, and some databases refuse an overflow.</summary>
    private const int LowestLogOdds = -700;

    private const string NewLine = "\n    ";

    private readonly ModelInfo _info;
    private readonly Formula _formula;
    private readonly FreeNames _names;
    private readonly Dictionary<string, SqlColumn> _columns;

    public SqlExport(ModelInfo info, Formula formula)
    {
        HashSet<string> used = [.. formula.Terms.SelectMany(term => term.Axes).Select(axis => axis.Column)];
        MissingValues missing = info.MissingWith([], []);
        _info = info;
        _formula = formula;
        _names = new FreeNames(info.Columns.Select(column => column.Name).Append(info.Label.Name), StringComparer.OrdinalIgnoreCase);
        _columns = info.Columns
            .Where(column => column.IsOffset || used.Contains(column.Name))
            .ToDictionary(column => column.Name, column => new SqlColumn(column, missing.In(column.Name), _names));
    }

    /// <param name="table">The table's name, whose parts are separated by dots.</param>
    public string Select(string table)
    {
        string source = string.Join('.', table.Split('.').Select(Name));
        string[] helpers = [.. _columns.Values.Select(column => column.Helper).OfType<string>()];
        if (helpers.Length > 0)
        {
            source = $"(\n    SELECT r.*,\n      {string.Join(",\n      ", helpers)}\n    FROM {source} r\n  )";
        }

        string[] scores = [.. (_info.Label.Classes?.Select(name => $"Score.{name}") ?? ["Score"]).Select(name => Name(_names.Take(name)))];
        IEnumerable<string> outputs = Outputs([.. scores.Select(score => $"s.{score}")])
            .Select(own => $"{own.Sql} AS {Name(_names.Take(own.Name))}");
        return $"""
            SELECT s.*,
              {string.Join(",\n  ", outputs)}
            FROM (
              SELECT r.*,
                {string.Join($",{NewLine}", scores.Select((name, k) => $"{Score(k)}{NewLine}AS {name}"))}
              FROM {source} r
            ) s

            """;
    }

    private IEnumerable<(string Name, string Sql)> Outputs(string[] scores)
    {
        IReadOnlyList<string> classes = _info.Label.AllClasses;
        string score = scores[0];
        string Wins(int k) =>
            $"WHEN {string.Join(" AND ", scores.Skip(k + 1).Select(other => $"{scores[k]} >= {other}"))} THEN {Text(classes[k])}";
        string total = string.Join(" + ", scores.Select(own => $"EXP({own})"));
        return _info.Task.Link() switch
        {
            Link.Identity => [("Prediction", score)],
            Link.Logit =>
            [
                ("Prediction", $"CASE WHEN {score} > {Number(_info.CutOff)} THEN {Text(classes[1])} WHEN {score} IS NOT NULL THEN {Text(classes[0])} END"),
                ("Probability", $"CASE WHEN {score} < {LowestLogOdds} THEN 0 ELSE 1 / (1 + EXP(-{score})) END"),
            ],
            Link.Softmax =>
            [
                ("Prediction", $"CASE {string.Join(' ', Enumerable.Range(0, scores.Length - 1).Select(Wins))} ELSE {Text(classes[^1])} END"),
                .. classes.Zip(scores, (name, own) => ($"Probability.{name}", $"EXP({own}) / ({total})")),
            ],
            _ => [("Prediction", $"EXP({score})" + (_info.Offset is { IsExposure: true } exposure ? $" * s.{Name(exposure.Name)}" : ""))],
        };
    }

    private string Score(int k)
    {
        string[] offset = _info.Offset is { IsExposure: false } column ? [_columns[column.Name].Number] : [];
        return Sum([Number(_formula.Intercepts[k]), .. offset, .. _formula.Terms.SelectMany(term => Summands(term, k))], NewLine);
    }

    private IEnumerable<string> Summands(Term term, int k)
    {
        Axis first = term.Axes[0];
        SqlColumn column = _columns[first.Column];
        if (first.Aspect == Aspect.Words)
        {
            return first.Bins.Zip(term.Effects[k], (bin, effect) => $"{Number(effect)} * ({column.CountOf(bin.Levels![0])})");
        }

        string Line(int cell) => Number(term.Effects[k][cell]) + (term.Slopes[k][cell] == 0 ? ""
            : $" + {Number(term.Slopes[k][cell])} * ({column.Number}{(first.Bins[cell].Above is { } above ? $" - {Number(above)}" : "")})");
        string Row(int place) =>
            term.Axes is [_, var second] ? Case(second, other => Line((place * second.Places) + other), " ") : Line(place);
        return [Case(first, Row, $"{NewLine}    ")];
    }

    private string Case(Axis axis, Func<int, string> resultAt, string gap)
    {
        SqlColumn column = _columns[axis.Column];
        string[] results = [.. Enumerable.Range(0, axis.Places).Select(resultAt)];
        if (Array.TrueForAll(results, result => result == results[0]))
        {
            return results[0];
        }

        bool isNumber = axis.Aspect == Aspect.Number;
        var bins = axis.Bins.Zip(results, (bin, result) => (Bin: bin, Result: result));
        IEnumerable<(string Test, string Result)> branches = isNumber
            ? bins.SkipLast(1).Select(own => (column.IsUpTo(own.Bin.UpTo!.Value), own.Result)).Prepend((column.IsMissing, results[^1]))
            : bins.Where(own => own.Result != results[^1]).Select(own => (column.IsAmong(axis.Aspect, own.Bin.Levels!), own.Result));
        return $"CASE {string.Concat(branches.Select(branch => $"WHEN {branch.Test} THEN {branch.Result}{gap}"))}ELSE {results[isNumber ? ^2 : ^1]} END";
    }
}
