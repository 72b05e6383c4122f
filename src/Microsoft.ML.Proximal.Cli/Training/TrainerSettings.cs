using static Microsoft.ML.Proximal.Cli.CSharp;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The user's options as the trainer's. Each stands beside the C# that sets it, so that the two change together.</summary>
internal sealed class TrainerSettings
{
    private readonly List<(Action<ProximalOptions> Apply, string Code)> _problem = [];
    private readonly List<(Action<CrossValidationOptions> Apply, string Code)> _search = [];

    public TrainerSettings(TrainOptions given, TrainingTable table, DataColumns columns)
    {
        _problem.Add((options => options.LabelColumnName = columns.Label, $"LabelColumnName = {Literal(columns.Label)},"));
        if (given.Additive is null)
        {
            _problem.Add((options => options.FeatureColumnName = columns.Features, $"FeatureColumnName = {Literal(columns.Features)},"));
        }

        if (columns.FitWeight is { } weight)
        {
            _problem.Add((options => options.ExampleWeightColumnName = weight, $"ExampleWeightColumnName = {Literal(weight)},"));
        }

        if (table.Offset is { } offset)
        {
            _problem.Add((options => options.Offset = offset, $"Offset = {Literal(offset)},"));
        }

        if (table is { Target.Task: TaskKind.Tweedie or TaskKind.Gamma, Power: { } power })
        {
            _problem.Add((options => ((ProximalTweedieRegressionTrainer.Options)options).Power = power, $"Power = {Literal(power)},"));
        }

        if (table.Target.Task == TaskKind.Quantile)
        {
            _problem.Add((options => ((ProximalQuantileRegressionTrainer.Options)options).Quantile = given.Quantile, $"Quantile = {Literal(given.Quantile)},"));
        }

        if (columns.Event is { } events)
        {
            _problem.Add((options => ((ProximalCoxRegressionTrainer.Options)options).EventColumnName = events, $"EventColumnName = {Literal(events)},"));
        }

        string l1 = given.L1 is { } strength ? $"{Literal(strength)}," : "null, // Chosen by cross-validation.";
        _problem.Add((options => options.L1Regularization = given.L1, $"L1Regularization = {l1}"));
        if (given.L2 is > 0 and double l2)
        {
            _problem.Add((options => options.L2Regularization = l2, $"L2Regularization = {Literal(l2)},"));
        }

        _problem.Add(
            (options => options.MemoryLimitInBytes = given.MemoryInBytes, $"MemoryLimitInBytes = {given.MemoryInBytes >> 20}L << 20,"));
        AddSearch(given, columns);
        Group = columns.Group;
        WeightsAreCounts = given.WeightsAreCounts;
    }

    public string? Group { get; }

    public bool WeightsAreCounts { get; }

    /// <summary>The lines of the options' initializer.</summary>
    public IEnumerable<string> Code
    {
        get
        {
            IEnumerable<string> lines = _problem.Select(setting => setting.Code);
            return _search.Count == 0
                ? lines
                : lines.Append($"CrossValidation = {{ {string.Join(", ", _search.Select(setting => setting.Code))} }},");
        }
    }

    public void ForModel(ProximalOptions options)
    {
        _problem.ForEach(setting => setting.Apply(options));
        _search.ForEach(setting => setting.Apply(options.CrossValidation));
    }

    /// <summary>Sets up the same problem with no search, and with all that the model's fit chose besides the L1 penalty.</summary>
    public void ForPath(ProximalOptions options, FitReport model)
    {
        _problem.ForEach(setting => setting.Apply(options));
        options.L1Regularization = null;
        options.L2Regularization = model.L2Regularization;
        options.Standardize = model.Standardized;
        if (options is ProximalHuberRegressionTrainer.Options huber)
        {
            huber.Threshold = model.Threshold;
        }

        if (options is ProximalNegativeBinomialRegressionTrainer.Options counts)
        {
            counts.Dispersion = model.Dispersion;
        }
    }

    private void AddSearch(TrainOptions given, DataColumns columns)
    {
        if (given.Tune && given.L2 is null)
        {
            _search.Add((search => search.TuneL2 = true, "TuneL2 = true"));
        }

        if (given.Tune)
        {
            _search.Add((search => search.TuneStandardization = true, "TuneStandardization = true"));
        }

        if (given.Time is not null)
        {
            _search.Add((search => search.TimeOrdered = true, "TimeOrdered = true"));
        }

        if (given.Simplest)
        {
            _search.Add((search => search.Rule = SelectionRule.OneStandardError, "Rule = SelectionRule.OneStandardError"));
        }

        if (given.WeightsAreCounts)
        {
            _search.Add((search => search.WeightsAreCounts = true, "WeightsAreCounts = true"));
        }

        if (columns.Group is { } group)
        {
            _search.Add((search => search.SamplingKeyColumnName = group, $"SamplingKeyColumnName = {Literal(group)}"));
        }
    }
}
