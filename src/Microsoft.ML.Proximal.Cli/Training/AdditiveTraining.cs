using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>What the user asks of the additive model, with the columns' names as they were typed.</summary>
internal sealed record AdditiveWishes(
    int? MostPairs,
    IReadOnlyList<string> Pairs,
    IReadOnlyList<string> Increasing,
    IReadOnlyList<string> Decreasing,
    IReadOnlyList<(string Column, string Cuts)> Bands);

/// <summary>Checks those wishes against a file, and fits the model.</summary>
internal sealed class AdditiveTraining
{
    /// <summary>The library's limit.</summary>
    private const int MostCuts = 254;

    private readonly TrainingTable _table;
    private readonly AdditiveOptions _options;

    public AdditiveTraining(AdditiveWishes wishes, TrainingTable table, DataColumns columns)
    {
        _table = table;
        string[] Ordered(IEnumerable<string> lists, string option) =>
            [.. lists.SelectMany(names => Named(names, option)).Select(column => WithOrder(column, option).Name).Distinct()];
        _options = new AdditiveOptions
        {
            Columns = [.. AdditiveFormula.InputsOf(columns.Separate).Select(input => Calendar.NameOf(input.Column.Name, input.Aspect))],
            MaximumNumberOfPairs = wishes.MostPairs,
            Pairs = [.. wishes.Pairs.Select(PairOf).Distinct()],
            Increasing = Ordered(wishes.Increasing, "--increasing"),
            Decreasing = Ordered(wishes.Decreasing, "--decreasing"),
        };
        if (_options.Increasing.Intersect(_options.Decreasing).FirstOrDefault() is { } both)
        {
            throw new InputException($"Column {Wording.Quote(both)} is given to both --increasing and --decreasing.");
        }

        foreach ((string names, string cuts) in wishes.Bands)
        {
            Array.ForEach(Named(names, "--bands"), column => _options.Knots[column.Name] = CutsOf(WithOrder(column, "--bands"), cuts));
        }

        // A weekday or a month could undo a rule on their date.
        IEnumerable<string> ruled = [.. _options.Increasing, .. _options.Decreasing];
        _options.Columns =
            [.. _options.Columns.Except(ruled.SelectMany(name => Calendar.Aspects.Select(aspect => Calendar.NameOf(name, aspect))))];
    }

    private string Code
    {
        get
        {
            static string? Item(string name, IEnumerable<string> items) => items.Any() ? $"{name} = [{List(items, indent: 8)}]," : null;
            IEnumerable<string> knots =
                _options.Knots.Select(own => $"[{Literal(own.Key)}] = [{string.Join(", ", own.Value.Select(cut => $"{cut}f"))}]");
            string?[] lines =
            [
                Item(nameof(_options.Columns), _options.Columns.Select(Literal)),
                _options.MaximumNumberOfPairs is { } most ? $"MaximumNumberOfPairs = {most}," : null,
                Item(nameof(_options.Pairs), _options.Pairs.Select(pair => $"({Literal(pair.First)}, {Literal(pair.Second)})")),
                Item(nameof(_options.Increasing), _options.Increasing.Select(Literal)),
                Item(nameof(_options.Decreasing), _options.Decreasing.Select(Literal)),
                knots.Any() ? $"Knots = {{ {List(knots, indent: 8)} }}," : null,
            ];
            return $".Additive(new AdditiveOptions\n    {{\n        {string.Join("\n        ", lines.OfType<string>())}\n    }})";
        }
    }

    public FittedPipeline Fit(TrainingRun run)
    {
        run.Job.Begin(run.FittingStep);
        var featurization = new Featurization(run.Ml, run.Columns, _table.Target.Task, isAdditive: true);
        Featurizer featurizer = featurization.Fit(run.Rows, run.Job);
        Learner learner = run.Learner([]);
        var (model, bootstrap) = learner.FitAdditive(featurizer.ForTraining.Transform(run.Rows), _options, run.Options.WantsIntervals);
        Formula formula = AdditiveFormula.Of(model.Terms, run.Columns.Separate);
        return new FittedPipeline(featurizer.ForScoring.Append<ITransformer>(model), model.Report, formula, [.. featurization.Code, learner.Code + Code])
        {
            Terms = model.Terms,
            Bootstrap = bootstrap,
        };
    }

    private static Column WithOrder(Column column, string option) => column.IsText
        ? throw new InputException($"{option} names {Wording.Quote(column.Name)}, whose values are categories and have no order.")
        : column;

    private static float[] CutsOf(Column column, string text)
    {
        double? Read(string cut) => column.Kind switch
        {
            ColumnKind.Date => DateText.Read(cut) is { IsAmbiguous: false } date ? date.Either : null,
            ColumnKind.Time => ClockText.Read(cut),
            _ => NumberText.Read(cut)?.First is { } number && double.IsFinite(number) ? number : null,
        };
        float[] cuts = [.. text.Split(',').Select(CellText.Clean).Select(cut => (float)(Read(cut) ?? double.NaN))];
        return cuts.Length <= MostCuts && Array.TrueForAll(cuts, float.IsFinite)
            && cuts.Zip(cuts.Skip(1)).All(pair => pair.First < pair.Second)
            ? cuts
            : throw new InputException($"--bands needs up to {MostCuts} increasing values of {Wording.Quote(column.Name)}, "
                + $"such as 25,35,50 or 2024-01-31,2024-06-30, but has {Wording.Quote(text)}.");
    }

    private (string, string) PairOf(string names) => Named(names, "--pairs") is [var first, var second] && first != second
        ? (first.Name, second.Name)
        : throw new InputException($"--pairs needs a count, or two columns with a comma between them, but has {Wording.Quote(names)}.");

    private Column[] Named(string names, string option) => Array.ConvertAll(_table.File.RequireAll(names, option), index =>
        _table.Features.Readers.FirstOrDefault(reader => reader.Index == index && !reader.Column.IsOffset)?.Column
            ?? throw new InputException($"{option} names {Wording.Quote(_table.File.Names[index])}, which is not a feature of the model."));
}
