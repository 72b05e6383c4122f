using System.CommandLine;

namespace Microsoft.ML.Proximal.Cli;

/// <summary>The options of <c>proximal train</c> that decide the model, and which of them go together.</summary>
internal sealed class TrainFlags
{
    private const double DefaultHoldout = 0.2;
    private const double MostHoldout = 0.5;
    private const double DefaultPower = 1.5;
    private const double DefaultQuantile = 0.5;
    private const double MostMegabytes = 1_000_000;

    /// <summary>Streaming is slower. A small machine gives only this share of its own.</summary>
    private const double DefaultMegabytes = 1024;
    private const double ShareOfMachine = 0.25;

    private readonly Option<string> _label = Flags.Text("--label", "column", "The column to predict.", isRequired: true);
    private readonly Option<TaskKind?> _task =
        Flags.Choice<TaskKind>(
            "--task", "Default: classification for a label with two values, multiclass for other text, else regression.");
    private readonly Option<double?> _power = Flags.Number(
        "--power", Deviance.PoissonPower, Deviance.GammaPower, $"The power of --task tweedie, from 1 (Poisson) to 2 (Gamma). Default: {DefaultPower}.");

    private readonly Option<double?> _quantile = Flags.Share("--quantile", $"The quantile of --task quantile. Default: {DefaultQuantile}.");
    private readonly Option<string> _event =
        Flags.Text(
            "--event", "column", "For --task survival, whose label is a time: the yes/no column that says whether the event came then.");
    private readonly Option<string> _exposure =
        Flags.Text("--exposure", "column", "The years, policies or the like to which a count or an amount is proportional.");
    private readonly Option<double?> _threshold = Flags.Threshold("0.5");
    private readonly Option<bool> _intervals = Flags.Switch("--intervals", "Add 95% intervals, from fits to 200 resamples of the rows.");
    private readonly AdditiveFlags _additive = new();
    private readonly Option<string> _positive =
        Flags.Text("--positive", "value", "The class whose probability is predicted. Default: yes, the larger number, or the rarer value.");
    private readonly Option<string> _weight = Flags.Text("--weight", "column", "The column of row weights.");
    private readonly Option<bool> _counts =
        Flags.Switch("--counts", "The weights count identical rows, which cross-validation may then put into different folds.");
    private readonly Option<string> _offset =
        Flags.Text(
            "--offset",
            "column",
            "A column that is added to the score with a weight of 1, such as the logarithm of an exposure for counts.");
    private readonly Option<string[]> _curves = new("--curves")
    {
        HelpName = "columns",
        Description = "Fit a piecewise linear curve to each of these columns, or to every number column if none is named.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<string[]> _constraints =
        Flags.Repeated(RuleParser.Option, "rule", "A rule on the weights, such as \"Income >= 0\", \"a + b = 1\" or \"low <= high\".");
    private readonly Option<double?> _l1 = Flags.Number("--l1", 0, double.MaxValue, "The L1 penalty. Default: chosen by cross-validation.");
    private readonly Option<double?> _l2 = Flags.Number("--l2", 0, double.MaxValue, "The L2 penalty. Default: 0.");
    private readonly Option<bool> _tune =
        Flags.Switch("--tune", "Let cross-validation also choose the L2 penalty, and whether penalties are on standardized weights.");
    private readonly Option<bool> _simplest =
        Flags.Switch("--simplest", "Choose the simplest model within one standard error of the best.");
    private readonly Option<double?> _holdout =
        Flags.Number("--holdout", 0, MostHoldout, $"The share of rows kept out of training for the metrics. Default: {DefaultHoldout}.");
    private readonly Option<string> _test =
        Flags.Text("--test", "file", "A file of rows for the metrics. All rows of the first file are then for training.");
    private readonly Option<string> _time =
        Flags.Text("--time", "column", "Hold out the latest rows by this column, and judge each fold by a model of earlier rows.");
    private readonly Option<string> _group =
        Flags.Text("--group", "column", "Keep the rows that share this column's value together, in the split and in the folds.");
    private readonly Option<double?> _memory = Flags.Number(
        "--memory",
        1,
        MostMegabytes,
        $"The megabytes of rows that the trainer keeps in memory. More are streamed from disk. Default: {DefaultMegabytes}, "
        + "or less on a small machine.");

    private readonly ReadingFlags _reading = new();
    private readonly (Option<string[]> Option, Shape Shape)[] _shapes =
        [.. Shape.All.Select(shape => (Flags.Repeated(shape.Option, "size[: names]", shape.Help), shape))];

    private readonly (Option<string[]> Option, ColumnKind? Kind)[] _kinds =
    [
        (Flags.Repeated("--ignore", "columns", "Columns to leave out, separated by commas."), null),
        (Flags.Repeated("--categorical", "columns", "Columns to read as categories."), ColumnKind.Category),
        (Flags.Repeated("--numeric", "columns", "Columns to read as numbers."), ColumnKind.Number),
        (Flags.Repeated("--text", "columns", "Columns to read as free text."), ColumnKind.Text),
    ];

    public Option[] All =>
    [
        _label, _task, _power, _quantile, _event, _positive, _threshold, _weight, _counts, _exposure, _offset,
        .. _kinds.Select(kind => kind.Option), .. _additive.All, _curves, _intervals,
        _constraints, .. _shapes.Select(shape => shape.Option), _l1, _l2, _tune, _simplest,
        _holdout, _test, _time, _group, .. _reading.All, _memory,
    ];

    private static long MachineMegabytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes >> 20;

    public TrainOptions Read(ParseResult given, string file)
    {
        var options = new TrainOptions
        {
            File = file,
            Reading = _reading.Read(given),
            Label = given.GetRequiredValue(_label),
            Task = given.GetValue(_task) ?? ImpliedTask(given),
            Quantile = given.GetValue(_quantile) ?? DefaultQuantile,
            Event = given.GetValue(_event),
            Exposure = given.GetValue(_exposure),
            Threshold = given.GetValue(_threshold),
            Additive = _additive.Read(given),
            WantsIntervals = given.GetValue(_intervals),
            Power = given.GetValue(_power) ?? DefaultPower,
            Positive = given.GetValue(_positive),
            Weight = given.GetValue(_weight),
            WeightsAreCounts = given.GetValue(_counts),
            Offset = given.GetValue(_offset),
            Kinds = [.. _kinds.SelectMany(kind => (given.GetValue(kind.Option) ?? []).Select(names => (kind.Option.Name, names, kind.Kind)))],
            Curves = given.GetResult(_curves) is null ? null : given.GetValue(_curves),
            Constraints = given.GetValue(_constraints) ?? [],
            Shapes = [.. _shapes.SelectMany(shape => (given.GetValue(shape.Option) ?? []).Select(text => (shape.Shape, text)))],
            L1 = given.GetValue(_l1),
            L2 = given.GetValue(_l2),
            Tune = given.GetValue(_tune),
            Simplest = given.GetValue(_simplest),
            Holdout = given.GetValue(_holdout) ?? (given.GetValue(_test) is null ? DefaultHoldout : 0),
            TestFile = given.GetValue(_test),
            Time = given.GetValue(_time),
            Group = given.GetValue(_group),
            MemoryInBytes = (long)(given.GetValue(_memory) ?? Math.Min(DefaultMegabytes, ShareOfMachine * MachineMegabytes)) << 20,
        };
        return Conflict(options, given) is { } conflict ? throw new UsageException(conflict) : options;
    }

    private TaskKind? ImpliedTask(ParseResult given) =>
        given.GetValue(_event) is not null ? TaskKind.Survival : given.GetValue(_quantile) is not null ? TaskKind.Quantile : null;

    // An option that would be passed over is refused, so that nobody believes that it took effect.
    private string? Conflict(TrainOptions options, ParseResult given) => options switch
    {
        { Task: not TaskKind.Tweedie } when given.GetValue(_power) is not null => "--power applies only to --task tweedie.",
        { Task: not TaskKind.Quantile } when given.GetValue(_quantile) is not null => "--quantile applies only to --task quantile.",
        { Task: not TaskKind.Survival, Event: not null } => "--event applies only to --task survival.",
        { Task: TaskKind.Survival, Event: null } =>
            "--task survival needs --event, to name the column that says whether a row's event came.",
        { Exposure: not null, Offset: not null } => "--exposure and --offset both shift the score. Give one of them.",
        { Exposure: not null, Task: { } task } when !task.HasLogLink() =>
            "--exposure needs a prediction that is proportional to it: pass --task poisson, negative-binomial, tweedie or gamma.",
        { Additive: not null, Curves: not null } => "--additive fits curves by itself, so it cannot go with --curves.",
        { Additive: not null, Tune: true } => "--tune applies only to a linear model.",
        { Additive: not null } when options.Constraints.Count + options.Shapes.Count > 0 =>
            "Rules on weights apply only to a linear model. With --additive, pass --increasing or --decreasing.",
        { File: DataFiles.StandardInput, TestFile: DataFiles.StandardInput } => "Only one file can come from standard input.",
        { WeightsAreCounts: true, Weight: null } => "--counts needs --weight, to name the column of counts.",
        { Simplest: true, L1: not null, Tune: false } => "--simplest chooses the penalty, so it cannot go with --l1.",
        { TestFile: not null, Holdout: > 0 } => "--test and --holdout both say which rows to hold out. Give one of them.",
        { Time: not null, Group: not null } => "--time and --group both say how to split the rows. Give one of them.",
        _ => null,
    };
}
