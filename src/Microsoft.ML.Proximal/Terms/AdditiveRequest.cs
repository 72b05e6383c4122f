using Microsoft.ML.Proximal.Additive;
using Microsoft.ML.Proximal.Inputs;
using Microsoft.ML.Proximal.Operators;
using Microsoft.ML.Proximal.Regularizers;
using Microsoft.ML.Proximal.Trainers;

namespace Microsoft.ML.Proximal.Terms;

/// <summary>The <see cref="AdditiveOptions"/>, checked and frozen, and the way from their names to a table's columns.</summary>
internal sealed class AdditiveRequest
{
    private const int UsualMostPairs = 50;

    private readonly IReadOnlyDictionary<string, string> _ofTrainer;
    private readonly string[] _columns;
    private readonly string[] _taken;
    private readonly int _mostPairs;
    private readonly (string First, string Second)[] _pairs;
    private readonly string[] _increasing;
    private readonly string[] _decreasing;
    private readonly (string Name, float[] Knots)[] _knots;

    public AdditiveRequest(AdditiveOptions options, TrainerCore trainer)
    {
        ArgumentNullException.ThrowIfNull(options);
        CheckTrainer(trainer.Settings);
        _ofTrainer = trainer.Settings.Description;
        _taken = [.. trainer.Columns.AllButFeatures.Append(trainer.KeyColumn).Append(trainer.Offset).OfType<string>()];
        _columns = Names(options.Columns, nameof(options.Columns));
        _increasing = Names(options.Increasing, nameof(options.Increasing));
        _decreasing = Names(options.Decreasing, nameof(options.Decreasing));
        Ensure.That(
            !_columns.Contains(trainer.Columns.Label), $"must not hold the label, '{trainer.Columns.Label}'", nameof(options.Columns));

        _mostPairs = options.MaximumNumberOfPairs ?? UsualMostPairs;
        Ensure.AtLeast(_mostPairs, 0, nameof(options.MaximumNumberOfPairs));
        Ensure.That(options.Pairs is not null, "must not be null", nameof(options.Pairs));
        _pairs = [.. options.Pairs];
        Names([.. _pairs.SelectMany(pair => new[] { pair.First, pair.Second })], nameof(options.Pairs));
        foreach ((string first, string second) in _pairs)
        {
            Ensure.That(first != second, $"must each have two columns, but one has '{first}' twice", nameof(options.Pairs));
        }

        Ensure.That(options.Knots is not null, "must not be null", nameof(options.Knots));
        _knots = [.. options.Knots.Select(given => (given.Key, Knots(given.Key, given.Value)))];
    }

    /// <summary>The trainer's options and these, as text.</summary>
    public IReadOnlyDictionary<string, string> Describe(string[] inputs) => OptionText.Of(
    [
        .. _ofTrainer.Select(option => (option.Key, (object?)option.Value)),
        ("Additive.Columns", inputs),
        ("Additive.MaximumNumberOfPairs", _mostPairs),
        ("Additive.Pairs", _pairs.Select(pair => new[] { pair.First, pair.Second })),
        ("Additive.Increasing", _increasing),
        ("Additive.Decreasing", _decreasing),
        ("Additive.Knots", _knots.Select(given => $"{given.Name}: {OptionText.Of(given.Knots)}")),
    ]);

    /// <summary>The input columns, given the names of all in a schema.</summary>
    public string[] InputsAmong(IEnumerable<string> all)
    {
        string[] inputs = _columns.Length > 0 ? _columns : [.. all.Except(_taken)];
        Ensure.That(
            inputs.Length > 0,
            "is empty, and the data has no column that the trainer does not use for something else",
            nameof(AdditiveOptions.Columns));
        return inputs;
    }

    /// <exception cref="ArgumentException">A name is unknown, or a column cannot take its option.</exception>
    public AdditiveProblem ProblemFor(RawInput[] inputs, string[] classes)
    {
        AdditiveColumn[] columns =
            Array.ConvertAll(inputs, input => new AdditiveColumn(input.Name, input.Levels is { } levels ? levels.NameOf : null));
        int[] Find(string name, string option)
        {
            int[] found = [.. Enumerable.Range(0, inputs.Length).Where(j => inputs[j].IsCalled(name))];
            Ensure.That(found.Length > 0, Unknown(name, inputs, found), option);
            return found;
        }

        void Adjust(string name, string option, Func<AdditiveColumn, AdditiveColumn> adjusted)
        {
            foreach (int j in Find(name, option))
            {
                Ensure.That(
                    columns[j].LevelName is null,
                    $"names '{name}', but that is a category, whose levels have no order. Map them to numbers first",
                    option);
                columns[j] = adjusted(columns[j]);
            }
        }

        AdditiveColumn Falling(AdditiveColumn column)
        {
            Ensure.That(column.Direction <= 0, $"and Increasing both name '{column.Name}'", nameof(AdditiveOptions.Decreasing));
            return column with { Direction = -1 };
        }

        Array.ForEach(_increasing, name => Adjust(name, nameof(AdditiveOptions.Increasing), column => column with { Direction = 1 }));
        Array.ForEach(_decreasing, name => Adjust(name, nameof(AdditiveOptions.Decreasing), Falling));
        Array.ForEach(_knots, given => Adjust(given.Name, nameof(AdditiveOptions.Knots), column => column with { Knots = given.Knots }));
        IEnumerable<(int, int)> pairs =
            from pair in _pairs
            from first in Find(pair.First, nameof(AdditiveOptions.Pairs))
            from second in Find(pair.Second, nameof(AdditiveOptions.Pairs))
            where first != second
            select (first, second);
        return new AdditiveProblem(columns, [.. pairs], _mostPairs, classes);
    }

    private static string Unknown(string name, RawInput[] inputs, int[] found) => found.Length > 0
        ? ""
        : $"names '{name}', which is not among the model's columns. "
            + $"The nearest names are {NearestNames.List(name, inputs.Select(input => input.Name))}";

    private static string[] Names(IList<string>? names, string option)
    {
        Ensure.That(names is not null && !names.Any(string.IsNullOrEmpty), "must not be null, or hold a null or empty name", option);
        return [.. names.Distinct()];
    }

    private static float[] Knots(string name, IReadOnlyList<float>? knots)
    {
        const string Option = nameof(AdditiveOptions.Knots);
        Ensure.That(
            knots is { Count: >= 1 and <= NumberBins.MostKnots }, $"of '{name}' must number from 1 to {NumberBins.MostKnots}", Option);
        bool increase = knots.Zip(knots.Skip(1)).All(ends => ends.First < ends.Second);
        Ensure.That(increase && knots.All(float.IsFinite), $"of '{name}' must be finite, and increase", Option);
        return [.. knots];
    }

    private static void CheckTrainer(FitSettings settings)
    {
        const string OnFeatures = "acts on the weights of features, which an additive model does not have. "
            + "Use Increasing, Decreasing, Knots and Pairs of AdditiveOptions instead";
        Ensure.That(settings.Constraints.Length == 0, OnFeatures, nameof(ProximalOptions.Constraints));
        Ensure.That(settings.PenaltyFactors.Length == 0, OnFeatures, nameof(ProximalOptions.PenaltyFactors));
        Ensure.That(settings.Groups.Length == 0, OnFeatures, nameof(ProximalOptions.Groups));
        Ensure.That(settings.Fusions.Length == 0, OnFeatures, nameof(ProximalOptions.Fusions));
        Ensure.That(settings.Penalty is null, OnFeatures, nameof(ProximalOptions.Penalty));
        Ensure.That(!settings.GroupClasses, OnFeatures, nameof(settings.GroupClasses));

        const string AlwaysScaled = "is not for an additive model, whose steps and ramps are always standardized";
        Ensure.That(settings.Standardize, $"= false {AlwaysScaled}", nameof(settings.Standardize));
        Ensure.That(!settings.TuneStandardization, AlwaysScaled, nameof(settings.TuneStandardization));
        Ensure.That(
            settings.FitIntercept,
            "= false is not for an additive model, whose terms are centred on its intercept",
            nameof(settings.FitIntercept));
        Ensure.That(!settings.TuneL2, "is not for an additive model. Give L2Regularization instead", nameof(settings.TuneL2));
        Ensure.That(
            settings.StandardErrors == StandardErrorKind.None,
            "are not for an additive model, whose knots are chosen from the same rows. Use its Bootstrap, "
            + "which gives a band around each term",
            nameof(settings.StandardErrors));
        Ensure.That(!settings.Refit, "is not for an additive model, whose chosen knots would then fit the noise", nameof(settings.Refit));
    }
}
