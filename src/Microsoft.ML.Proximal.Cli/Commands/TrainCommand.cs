using System.CommandLine;
using System.Text.Json;

namespace Microsoft.ML.Proximal.Cli;

/// <summary><c>proximal train</c>: from a CSV file to a folder with the model and its reports.</summary>
internal sealed class TrainCommand : System.CommandLine.Command
{
    private const string DefaultOutput = "model";
    private const double DefaultHoldout = 0.2;

    private static readonly string[] FileNames = [HtmlReport.FileName, CoefficientsFile.FileName, TrainingProgram.FileName, PreparedData.FileName, SavedModel.FileName];

    private readonly Argument<string> _file = new("file") { Description = "The CSV file, with a header." };
    private readonly Option<string> _label = Flags.Text("--label", "column", "The column to predict.", isRequired: true);
    private readonly Option<string> _output = Flags.Text("--output", "folder", $"Where to write the model and its reports. Default: {DefaultOutput}.");
    private readonly Option<TaskKind?> _task = Flags.Choice<TaskKind>("--task", "Default: classification for a label with two values, else regression.");
    private readonly Option<string> _positive = Flags.Text("--positive", "value", "The class whose probability is predicted. Default: yes, the larger number, or the rarer value.");
    private readonly Option<string> _weight = Flags.Text("--weight", "column", "The column of row weights.");
    private readonly Option<string[]> _constraints = Flags.Repeated(RuleParser.Option, "rule", "A rule on the weights, such as \"Income >= 0\", \"a + b = 1\" or \"low <= high\".");
    private readonly Option<double?> _l1 = Flags.Number("--l1", double.MaxValue, "The L1 penalty. Default: chosen by cross-validation.");
    private readonly Option<double?> _l2 = Flags.Number("--l2", double.MaxValue, "The L2 penalty. Default: 0.");
    private readonly Option<double?> _holdout = Flags.Number("--holdout", 0.5, $"The share of rows kept out of training for the metrics. Default: {DefaultHoldout}.");
    private readonly Option<bool> _json = new("--json") { Description = "Print the results as JSON." };
    private readonly ReadingFlags _reading = new();
    private readonly (Option<string[]> Option, Shape Shape)[] _shapes = [.. Shape.All.Select(shape => (Flags.Repeated(shape.Option, "size[: names]", shape.Help), shape))];

    private readonly (Option<string[]> Option, ColumnKind? Kind)[] _kinds =
    [
        (Flags.Repeated("--ignore", "columns", "Columns to leave out, separated by commas."), null),
        (Flags.Repeated("--categorical", "columns", "Columns to read as categories."), ColumnKind.Category),
        (Flags.Repeated("--numeric", "columns", "Columns to read as numbers."), ColumnKind.Number),
        (Flags.Repeated("--text", "columns", "Columns to read as free text."), ColumnKind.Text),
    ];

    public TrainCommand(Terminal terminal)
        : base("train", "Train a sparse linear model on a CSV file, and write it with a report and the C# that reproduces it.")
    {
        Add(_file);
        Option[] options =
        [
            _label, _output, _task, _positive, _weight, .. _kinds.Select(kind => kind.Option),
            _constraints, .. _shapes.Select(shape => shape.Option), _l1, _l2, _holdout, .. _reading.All, _json,
        ];
        Array.ForEach(options, Add);
        SetAction(given => Run(given, terminal));
    }

    private static Summary Train(TrainOptions options, string folder, Job job)
    {
        using var files = new StagedFiles(folder, FileNames, options.File);
        TrainedModel trained = ModelBuilder.Train(options, files.PathOf(PreparedData.FileName), job);
        var summary = Summary.Of(trained);

        job.Begin("Writing the results");
        trained.Model.Save(files.PathOf(SavedModel.FileName));
        CoefficientsFile.Write(files.PathOf(CoefficientsFile.FileName), summary);
        File.WriteAllText(files.PathOf(TrainingProgram.FileName), TrainingProgram.Of(trained));
        File.WriteAllText(files.PathOf(HtmlReport.FileName), new HtmlReport(trained, summary).Render());
        job.Advance(1);
        files.Commit();
        return summary;
    }

    private void Run(ParseResult given, Terminal terminal)
    {
        string folder = given.GetValue(_output) ?? DefaultOutput;
        Summary summary = terminal.WithProgress(job => Train(Read(given), folder, job));
        if (given.GetValue(_json))
        {
            terminal.Output.WriteLine(JsonSerializer.Serialize(summary, Json.Options));
        }
        else
        {
            TerminalReport.Print(terminal.OutputConsole(), summary);
        }

        terminal.Output.Flush();
        terminal.Error.WriteLine($"Wrote {string.Join(", ", FileNames)} to '{folder}'.");
    }

    private TrainOptions Read(ParseResult given) => new()
    {
        File = given.GetRequiredValue(_file),
        Reading = _reading.Read(given),
        Label = given.GetRequiredValue(_label),
        Task = given.GetValue(_task),
        Positive = given.GetValue(_positive),
        Weight = given.GetValue(_weight),
        Kinds = [.. _kinds.SelectMany(kind => (given.GetValue(kind.Option) ?? []).Select(names => (kind.Option.Name, names, kind.Kind)))],
        Constraints = given.GetValue(_constraints) ?? [],
        Shapes = [.. _shapes.SelectMany(shape => (given.GetValue(shape.Option) ?? []).Select(text => (shape.Shape, text)))],
        L1 = given.GetValue(_l1),
        L2 = given.GetValue(_l2) ?? 0,
        Holdout = given.GetValue(_holdout) ?? DefaultHoldout,
    };
}
